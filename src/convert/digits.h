/* Decimal digits without printf. Each function returns the end of what it wrote, and adds no NUL. */
#pragma once

#include "base/digit_word.h"

#include <stdint.h>
#include <string.h>

/* `value` is below 100. */
static inline char *put_two_digits(char *out, uint32_t value) {
    static const char pairs[] = "00010203040506070809101112131415161718192021222324252627282930313233343536373839"
                                "40414243444546474849505152535455565758596061626364656667686970717273747576777879"
                                "8081828384858687888990919293949596979899";
    memcpy(out, pairs + (size_t)2 * value, 2);
    return out + 2;
}

/* `value` is below 10,000. */
static inline char *put_four_digits(char *out, uint32_t value) {
    return put_two_digits(put_two_digits(out, value / 100), value % 100);
}

/* This and put_signed may overwrite up to 7 bytes after the end that they return. */
static inline char *put_unsigned(char *out, uint32_t value) {
    if (value >= DIGIT_WORD_LIMIT) {
        const uint32_t high = value / DIGIT_WORD_LIMIT;
        if (high >= 10)
            *out++ = (char)('0' + high / 10);
        *out++ = (char)('0' + high % 10);
        digit_word_put(out, digit_word(value % DIGIT_WORD_LIMIT));
        return out + 8;
    }
    const uint64_t digits = digit_word(value);
    const unsigned leading_zeros = (unsigned)__builtin_ctzll(digits | UINT64_C(1) << 56) / 8;
    digit_word_put(out, digits >> 8 * leading_zeros);
    return out + 8 - leading_zeros;
}

static inline char *put_signed(char *out, int32_t value) {
    *out = '-';
    return put_unsigned(out + (value < 0), value < 0 ? 0U - (uint32_t)value : (uint32_t)value);
}
