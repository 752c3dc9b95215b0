#include "base/float_text.h"

#include "base/digit_word.h"
#include "base/float_decimal.h"

#include <float.h>
#include <math.h>
#include <stdbool.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

/* The powers of ten of a first digit that are written without an exponent. */
#define PLAIN_MIN (-4)
#define PLAIN_MAX 15
/* Is spelt in place of a value that has no digits. */
#define FLOAT_ONE UINT32_C(0x3F800000)

static size_t copy_text(char *out, const char *text) {
    return (size_t)(stpcpy(out, text) - out);
}

static void widen_to_nine_digits(struct float_spelling *number) {
    static const uint32_t widening[] = { 1, 10, 100 };
    for (; number->digits < DIGIT_WORD_LIMIT / 100; number->exponent--) /* only for subnormal numbers */
        number->digits *= 10;
    const int missing = (number->digits < DIGIT_WORD_LIMIT) + (number->digits < DIGIT_WORD_LIMIT / 10);
    number->digits *= widening[missing];
    number->exponent += 8 - missing;
}

/* Short loops, since a processor overlaps their turns better than those of one long one. */
void float_spell(struct float_spelling *numbers, size_t count) {
    for (size_t i = 0; i < count; i++) {
        const uint32_t magnitude = numbers[i].bits & ~FLOAT_SIGN;
        const struct float_decimal decimal =
            float_decimal(magnitude > 0 && magnitude < FLOAT_INFINITY ? magnitude : FLOAT_ONE);
        numbers[i].digits = decimal.digits;
        numbers[i].exponent = decimal.exponent;
    }
    for (size_t i = 0; i < count; i++)
        widen_to_nine_digits(&numbers[i]);
    for (size_t i = 0; i < count; i++)
        numbers[i].rest = digit_word(numbers[i].digits % DIGIT_WORD_LIMIT);
    /* No digit uses the top bit of its byte, so the shift loses nothing, and makes room to mark the word's end. */
    for (size_t i = 0; i < count; i++)
        numbers[i].count = 9 - (int)((unsigned)(__builtin_clzll(numbers[i].rest << 1 | 1) + 1) / 8);
}

static char first_digit(const struct float_spelling *number) {
    return (char)('0' + number->digits / DIGIT_WORD_LIMIT);
}

/* `decimals_from` (0..7) digits stand between the first and the point, which is left out if nothing follows it. */
static char *put_with_point(char *restrict out, const struct float_spelling *number, int decimals_from) {
    out[0] = first_digit(number);
    digit_word_put(out + 1, number->rest);
    out[decimals_from + 1] = '.';
    digit_word_put(out + decimals_from + 2, number->rest >> 8 * decimals_from);
    return out + (number->count > decimals_from + 1 ? number->count + 1 : decimals_from + 1);
}

static char *put_spelling(char *out, const struct float_spelling *number) {
    const int exponent = number->exponent;
    if (exponent >= 0 && exponent < 8)
        return put_with_point(out, number, exponent);
    if (exponent < PLAIN_MIN || exponent > PLAIN_MAX) {
        out = put_with_point(out, number, 0);
        *out++ = 'e';
        *out++ = exponent < 0 ? '-' : '+';
        *out++ = (char)('0' + abs(exponent) / 10);
        *out++ = (char)('0' + abs(exponent) % 10);
        return out;
    }
    if (exponent < 0) {
        digit_word_put(out, 0);
        out[1] = '.';
        out += 1 - exponent;
    }
    out[0] = first_digit(number);
    digit_word_put(out + 1, number->rest);
    digit_word_put(out + 9, 0);
    return out + (exponent < 0 ? number->count : exponent + 1);
}

size_t float_spelling_text(const struct float_spelling *number, char *restrict out) {
    const uint32_t bits = number->bits;
    const uint32_t magnitude = bits & ~FLOAT_SIGN;
    if (magnitude > FLOAT_INFINITY)
        return copy_text(out, "nan");
    const size_t sign = bits != magnitude;
    out[0] = '-';
    if (magnitude == FLOAT_INFINITY)
        return sign + copy_text(out + sign, "inf");
    if (magnitude == 0)
        return sign + copy_text(out + sign, "0");
    char *end = put_spelling(out + sign, number);
    *end = '\0';
    return (size_t)(end - out);
}

size_t float_text(uint32_t bits, char *out) {
    struct float_spelling number = { .bits = bits };
    float_spell(&number, 1);
    return float_spelling_text(&number, out);
}

/* The gap above a power of two is twice that below, so the decimal above may read back when the nearest does not. */
static bool next_up_reads_back(char *text, double value) {
    int exponent = 0;
    char *last_digit = strchr(text, 'e') - 1;
    if (fabs(frexp(value, &exponent)) != 0.5 || *last_digit == '9')
        return false;
    ++*last_digit;
    return strtod(text, NULL) == value;
}

/* Writes the shortest text with an exponent, and returns its number of decimals. */
static int shortest_scientific(double value, char text[FLOAT_TEXT_CAPACITY]) {
    /* Any decimal of up to DBL_DIG digits survives in a normal double, so a shorter one shows as zeros at the end. */
    int decimals = isnormal(value) ? DBL_DIG - 1 : 0;
    for (;; decimals++) {
        snprintf(text, FLOAT_TEXT_CAPACITY, "%.*e", decimals, value);
        if (decimals == DBL_DECIMAL_DIG - 1 || strtod(text, NULL) == value || next_up_reads_back(text, value))
            break;
    }
    const char *exponent = strchr(text, 'e');
    char *end = text + (exponent - text);
    for (; decimals > 0 && end[-1] == '0'; decimals--)
        end--;
    memmove(end - (end[-1] == '.'), exponent, strlen(exponent) + 1);
    return decimals;
}

size_t double_text(double value, char *out) {
    if (isnan(value))
        return copy_text(out, "nan");
    if (isinf(value))
        return copy_text(out, value < 0 ? "-inf" : "inf");
    char text[FLOAT_TEXT_CAPACITY];
    const int decimals = shortest_scientific(value, text);
    const int exponent = (int)strtol(strchr(text, 'e') + 1, NULL, 10);
    if (exponent >= PLAIN_MIN && exponent <= PLAIN_MAX)
        snprintf(text, sizeof text, "%.*f", decimals > exponent ? decimals - exponent : 0, value);
    return copy_text(out, text);
}
