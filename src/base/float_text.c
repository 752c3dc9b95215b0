#include "base/float_text.h"

#include <math.h>
#include <stdbool.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

static bool reads_back(const char *text, double value, bool is_single) {
    return (is_single ? (double)strtof(text, NULL) : strtod(text, NULL)) == value;
}

/* The gap above a power of two is twice that below, so the decimal above may read back when the nearest does not. */
static bool next_up_reads_back(char *text, double value, bool is_single) {
    int exponent = 0;
    char *last_digit = strchr(text, 'e') - 1;
    if (fabs(frexp(value, &exponent)) != 0.5 || *last_digit == '9')
        return false;
    ++*last_digit;
    return reads_back(text, value, is_single);
}

static size_t copy_text(char *out, const char *text) {
    return (size_t)(stpcpy(out, text) - out);
}

static size_t shortest(double value, bool is_single, char *out) {
    if (isnan(value))
        return copy_text(out, "nan");
    if (isinf(value))
        return copy_text(out, value < 0 ? "-inf" : "inf");
    char text[FLOAT_TEXT_CAPACITY];
    int decimals = 0;
    for (;; decimals++) {
        snprintf(text, sizeof text, "%.*e", decimals, value);
        if (decimals == 16 || reads_back(text, value, is_single) || next_up_reads_back(text, value, is_single))
            break;
    }
    const int exponent = (int)strtol(strchr(text, 'e') + 1, NULL, 10);
    if (exponent >= -4 && exponent < 16) {
        const double rounded = strtod(text, NULL);
        snprintf(text, sizeof text, "%.*f", decimals > exponent ? decimals - exponent : 0, rounded);
    }
    return copy_text(out, text);
}

size_t float_text(uint32_t bits, char *out) {
    float value;
    memcpy(&value, &bits, sizeof value);
    return shortest((double)value, true, out);
}

size_t double_text(double value, char *out) {
    return shortest(value, false, out);
}
