/* Decimal digits without printf. Each function returns the end of what it wrote, and adds no NUL. */
#pragma once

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

static inline char *put_up_to_four_digits(char *out, uint32_t value) {
    if (value >= 1000)
        return put_four_digits(out, value);
    if (value >= 100) {
        *out = (char)('0' + value / 100);
        return put_two_digits(out + 1, value % 100);
    }
    if (value >= 10)
        return put_two_digits(out, value);
    *out = (char)('0' + value);
    return out + 1;
}

static inline char *put_unsigned(char *out, uint32_t value) {
    if (value < 10000)
        return put_up_to_four_digits(out, value);
    const uint32_t high = value / 10000;
    out = high < 10000 ? put_up_to_four_digits(out, high)
                       : put_four_digits(put_up_to_four_digits(out, high / 10000), high % 10000);
    return put_four_digits(out, value % 10000);
}

static inline char *put_signed(char *out, int32_t value) {
    *out = '-';
    return put_unsigned(out + (value < 0), value < 0 ? 0U - (uint32_t)value : (uint32_t)value);
}
