#include "base/float_text.h"

#include <math.h>
#include <stdbool.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

static size_t shortest(double value, bool is_single, char *out) {
    if (isnan(value))
        return (size_t)snprintf(out, FLOAT_TEXT_CAPACITY, "nan");
    if (isinf(value))
        return (size_t)snprintf(out, FLOAT_TEXT_CAPACITY, value < 0 ? "-inf" : "inf");
    int decimals = 0;
    for (;; decimals++) {
        snprintf(out, FLOAT_TEXT_CAPACITY, "%.*e", decimals, value);
        if (decimals == 16 || (is_single ? (double)strtof(out, NULL) : strtod(out, NULL)) == value)
            break;
    }
    const int exponent = (int)strtol(strchr(out, 'e') + 1, NULL, 10);
    if (exponent < -4 || exponent >= 16)
        return strlen(out);
    return (size_t)snprintf(out, FLOAT_TEXT_CAPACITY, "%.*f", decimals > exponent ? decimals - exponent : 0,
                            strtod(out, NULL));
}

size_t float_text(uint32_t bits, char *out) {
    float value;
    memcpy(&value, &bits, sizeof value);
    return shortest((double)value, true, out);
}

size_t double_text(double value, char *out) {
    return shortest(value, false, out);
}
