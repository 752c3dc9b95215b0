#include "base/bytes.h"
#include "base/float_decimal.h"
#include "base/float_text.h"

#include <criterion/criterion.h>
#include <fenv.h>
#include <inttypes.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#define LIMBS 10

/* Little-endian, with room for 2^64 * 10^45. */
struct big {
    uint32_t limbs[LIMBS];
};

static void multiply(struct big *number, uint32_t factor) {
    uint64_t carry = 0;
    for (size_t i = 0; i < LIMBS; i++, carry >>= 32) {
        carry += (uint64_t)number->limbs[i] * factor;
        number->limbs[i] = (uint32_t)carry;
    }
}

static bool is_below(const struct big *a, const struct big *b) {
    size_t i = LIMBS - 1;
    while (i > 0 && a->limbs[i] == b->limbs[i])
        i--;
    return a->limbs[i] < b->limbs[i];
}

/* Whether mantissa * 2^twos < 10^tens. */
static bool is_below_power(uint64_t mantissa, int twos, int tens) {
    struct big left = { { (uint32_t)mantissa, (uint32_t)(mantissa >> 32) } };
    struct big right = { { 1 } };
    for (int i = 0; i < abs(twos); i++)
        multiply(twos > 0 ? &left : &right, 2);
    for (int i = 0; i < abs(tens); i++)
        multiply(tens > 0 ? &right : &left, 10);
    return is_below(&left, &right);
}

Test(float_text, powers_of_ten_follow_their_formula) {
    for (int tens = FLOAT_POWER_MIN; tens <= FLOAT_POWER_MAX; tens++) {
        int twos = -170;
        while (is_below_power(UINT64_MAX, twos, tens))
            twos++;
        const uint64_t power = float_power_of_ten(tens);
        cr_expect(is_below_power(power - 1, twos, tens) && !is_below_power(power, twos, tens), "10^%d", tens);
    }
}

Test(float_text, notation_depends_on_the_size) {
    static const char *const texts[] = {
        "0",          "-0",
        "1",          "100",
        "0.1",        "-2.5",
        "0.0001",     "0.00012345678",
        "9.9999e-05", "1e-45",
        "nan",        "inf",
        "-inf",       "1.5e-07",
        "16777216",   "1234567.9",
        "123456790",  "9999999000000000",
        "1e+16",      "3.4028235e+38",
    };
    for (size_t i = 0; i < COUNT_OF(texts); i++) {
        const float value = strtof(texts[i], NULL);
        uint32_t bits = 0;
        memcpy(&bits, &value, sizeof bits);
        char text[FLOAT_TEXT_CAPACITY];
        cr_expect_eq(float_text(bits, text), strlen(texts[i]));
        cr_expect_str_eq(text, texts[i]);
        double_text(strtod(texts[i], NULL), text);
        cr_expect_str_eq(text, texts[i]);
    }
}

Test(float_text, doubles_get_the_digits_that_they_need) {
    static const char *const texts[] = { "0.30000000000000004",     "0.3333333333333333",   "5e-324", "1e+23",
                                         "1.7976931348623157e+308", "5.960464477539063e-08" };
    for (size_t i = 0; i < COUNT_OF(texts); i++) {
        char text[FLOAT_TEXT_CAPACITY];
        double_text(strtod(texts[i], NULL), text);
        cr_expect_str_eq(text, texts[i]);
    }
}

/* At each length the nearest decimal is tried first, and then those on either side. */
static double shortest_by_printf(float value) {
    static const int roundings[] = { FE_TONEAREST, FE_UPWARD, FE_DOWNWARD };
    for (int decimals = 0;; decimals++) {
        for (size_t i = 0; i < COUNT_OF(roundings); i++) {
            char text[FLOAT_TEXT_CAPACITY];
            fesetround(roundings[i]);
            snprintf(text, sizeof text, "%.*e", decimals, value);
            fesetround(FE_TONEAREST);
            if (strtof(text, NULL) == value)
                return strtod(text, NULL);
        }
    }
}

Test(float_text, agrees_with_printf_at_every_exponent) {
    unsigned seed = 1;
    for (uint32_t exponent = 0; exponent < 255; exponent++) {
        for (uint32_t i = 0; i < 24; i++) {
            const uint32_t fraction = (i < 4 ? i - 1 : (uint32_t)rand_r(&seed)) & 0x7FFFFF;
            const uint32_t bits = (i & 4 ? FLOAT_SIGN : 0) | exponent << FLOAT_FRACTION_BITS | fraction;
            float value = 0;
            memcpy(&value, &bits, sizeof value);
            char text[FLOAT_TEXT_CAPACITY];
            float_text(bits, text);
            if (strtod(text, NULL) != shortest_by_printf(value))
                cr_assert_fail("%08" PRIx32 " gave %s", bits, text);
        }
    }
}
