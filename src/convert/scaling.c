#include "convert/scaling.h"

#include "base/bytes.h"
#include "base/float_decimal.h"

#include <float.h>
#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#define EXACT_DECIMALS_LIMIT 18
/* Below this, a decimal number and the double nearest to it identify each other. */
#define EXACT_UNITS_LIMIT 1e15
/* A sum of terms below this has so few digits that clean_sum would keep them all. */
#define SHORT_UNITS_LIMIT 1e14
#define EXACT_RESULT_LIMIT 9e18

static bool to_units(double value, double power_of_ten, int64_t *units) {
    const double rounded = round(value * power_of_ten);
    if (!(fabs(rounded) < EXACT_UNITS_LIMIT) || rounded / power_of_ten != value)
        return false;
    *units = (int64_t)rounded;
    return true;
}

void scaling_init(struct scaling *scaling, const struct value_type *type, const struct component_units *units) {
    *scaling = (struct scaling){ .type = type, .scale = units->scale, .offset = units->offset };
    const double raw_limit = type->kind == VALUE_REAL ? 1 : ldexp(1, 8 * (int)type->size);
    double power_of_ten = 1;
    for (; scaling->decimals <= EXACT_DECIMALS_LIMIT; scaling->decimals++) {
        if (to_units(units->scale, power_of_ten, &scaling->scale_units) &&
            to_units(units->offset, power_of_ten, &scaling->offset_units)) {
            scaling->exact = fabs((double)scaling->scale_units) * raw_limit < EXACT_RESULT_LIMIT;
            return;
        }
        power_of_ten *= 10;
    }
}

static size_t fixed_point_text(int64_t units, unsigned decimals, char *out) {
    uint64_t rest = (uint64_t)llabs(units);
    for (; decimals > 0 && rest % 10 == 0; decimals--)
        rest /= 10;
    char reversed[FLOAT_TEXT_CAPACITY];
    size_t length = 0;
    for (unsigned place = 0; rest > 0 || place <= decimals; place++, rest /= 10) {
        if (place == decimals && place > 0)
            reversed[length++] = '.';
        reversed[length++] = (char)('0' + rest % 10);
    }
    if (units < 0)
        reversed[length++] = '-';
    for (size_t i = 0; i < length; i++)
        out[i] = reversed[length - 1 - i];
    out[length] = '\0';
    return length;
}

/* Drops the digits of product + offset that are only rounding error. The larger term decides which those are. */
static double clean_sum(double product, double offset) {
    const double sum = product + offset;
    if (sum == 0 || !isfinite(sum))
        return sum;
    const double largest = fmax(fabs(sum), fmax(fabs(product), fabs(offset)));
    const int digits = DBL_DIG - (int)(floor(log10(largest)) - floor(log10(fabs(sum))));
    if (digits < 1)
        return 0;
    char text[FLOAT_TEXT_CAPACITY];
    snprintf(text, sizeof text, "%.*e", digits < DBL_DIG ? digits - 1 : DBL_DIG - 1, sum);
    return strtod(text, NULL);
}

static bool real_reads_back(const struct scaling *scaling, double value, float raw) {
    return (float)((value - scaling->offset) / scaling->scale) == raw;
}

/* What real_text gives, worked out in whole numbers, which is many times faster. 0 if they do not suffice. */
static size_t short_real_text(const struct scaling *scaling, uint32_t bits, float raw, char *out) {
    static const double powers[EXACT_DECIMALS_LIMIT + 1] = { 1e0,  1e1,  1e2,  1e3,  1e4,  1e5,  1e6,  1e7,  1e8, 1e9,
                                                             1e10, 1e11, 1e12, 1e13, 1e14, 1e15, 1e16, 1e17, 1e18 };
    if (!scaling->exact || !isfinite(raw))
        return 0;
    struct float_decimal decimal = raw == 0 ? (struct float_decimal){ 0 } : float_decimal(bits & ~FLOAT_SIGN);
    for (; decimal.exponent < 0 && decimal.digits % 10 == 0; decimal.exponent++)
        decimal.digits /= 10;
    const unsigned raw_decimals = (unsigned)abs(decimal.exponent);
    const unsigned decimals = scaling->decimals + raw_decimals;
    if (decimal.exponent > 0 || raw_decimals > EXACT_DECIMALS_LIMIT || decimals > EXACT_DECIMALS_LIMIT)
        return 0;
    const double product = copysign(decimal.digits, (double)raw) * (double)scaling->scale_units;
    const double offset = (double)scaling->offset_units * powers[raw_decimals];
    const double value = (product + offset) / powers[decimals];
    const bool is_plain = fabs(value) >= 1e-4; /* else it has an exponent, or is a zero with a sign */
    if (fabs(product) + fabs(offset) >= SHORT_UNITS_LIMIT || !is_plain || !real_reads_back(scaling, value, raw))
        return 0;
    return fixed_point_text((int64_t)(product + offset), decimals, out);
}

/* Starts from the decimal that the REAL prints as, or 0.1 * 10 would come out as 1.00000001490116. */
static size_t real_text(const struct scaling *scaling, uint32_t bits, char *out) {
    float raw = 0;
    memcpy(&raw, &bits, sizeof raw);
    const size_t length = short_real_text(scaling, bits, raw, out);
    if (length > 0)
        return length;
    float_text(bits, out);
    const double value = clean_sum(strtod(out, NULL) * scaling->scale, scaling->offset);
    return double_text(real_reads_back(scaling, value, raw) ? value : (double)raw * scaling->scale + scaling->offset,
                       out);
}

size_t scaling_text(const struct scaling *scaling, uint32_t bits, char *out) {
    if (scaling->type->kind == VALUE_REAL)
        return real_text(scaling, bits, out);
    const int64_t raw = scaling->type->kind == VALUE_SIGNED ? sign_extend(bits, scaling->type->size) : (int64_t)bits;
    if (scaling->exact)
        return fixed_point_text(raw * scaling->scale_units + scaling->offset_units, scaling->decimals, out);
    const double product = (double)raw * scaling->scale;
    const double value = clean_sum(product, scaling->offset);
    const bool reads_back = round((value - scaling->offset) / scaling->scale) == (double)raw;
    return double_text(reads_back ? value : product + scaling->offset, out);
}
