/* Integers in byte arrays, whatever the host's order and alignment. */
#pragma once

#include <stddef.h>
#include <stdint.h>

#define COUNT_OF(array) (sizeof(array) / sizeof((array)[0]))

static inline uint64_t le_get(const uint8_t *bytes, size_t size) {
    uint64_t value = 0;
    for (size_t i = size; i > 0; i--)
        value = value << 8 | bytes[i - 1];
    return value;
}

static inline void le_put(uint8_t *bytes, size_t size, uint64_t value) {
    for (size_t i = 0; i < size; i++, value >>= 8)
        bytes[i] = (uint8_t)value;
}

static inline uint16_t le_get16(const uint8_t *bytes) {
    return (uint16_t)(bytes[0] | bytes[1] << 8);
}

static inline uint32_t le_get32(const uint8_t *bytes) {
    return (uint32_t)le_get16(bytes) | (uint32_t)le_get16(bytes + 2) << 16;
}

/* Reads the low `size` bytes (1..8) of `bits` as two's complement. */
static inline int64_t sign_extend(uint64_t bits, size_t size) {
    const uint64_t sign = UINT64_C(1) << ((8 * size - 1) & 63);
    return (int64_t)(((bits & (sign | (sign - 1))) ^ sign) - sign);
}

/* 0..15, or -1 for a character that is no hexadecimal digit. */
static inline int hex_digit(char c) {
    if (c >= '0' && c <= '9')
        return c - '0';
    const char lower = (char)(c | 0x20);
    return lower >= 'a' && lower <= 'f' ? lower - 'a' + 10 : -1;
}
