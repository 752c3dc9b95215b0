/* Eight decimal digits at once, one in each byte of a word and the first in the lowest. Nothing here branches, so
 * values of unpredictable length cost no more than others. */
#pragma once

#include <stdint.h>
#include <string.h>

/* Added to a word of digits, this makes them characters. */
#define DIGIT_WORD_ZEROS UINT64_C(0x3030303030303030)
#define DIGIT_WORD_LIMIT UINT32_C(100000000)

/* The four digits of each number below 10,000, laid out likewise. */
extern const uint32_t digit_quartets[10000];

/* `value` is below DIGIT_WORD_LIMIT. */
static inline uint64_t digit_word(uint32_t value) {
    return digit_quartets[value / 10000] | (uint64_t)digit_quartets[value % 10000] << 32;
}

/* Writes all eight bytes as characters. */
static inline void digit_word_put(char *out, uint64_t digits) {
    digits += DIGIT_WORD_ZEROS;
#if __BYTE_ORDER__ == __ORDER_BIG_ENDIAN__
    digits = __builtin_bswap64(digits);
#endif
    memcpy(out, &digits, sizeof digits);
}
