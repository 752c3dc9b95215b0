#include "csv/number.h"

#include "base/bytes.h"

#include <float.h>
#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <strings.h>

#define GROUP_DIGITS 3
#define EXACT_DIGITS 15 /* a double holds any integer of this many */
/* In raw steps: more than the noise of scaling, less than any step that was meant. */
#define STEP_TOLERANCE 1e-4

/* A number without its grouping, for strtod. */
struct decimal {
    char text[NUMBER_LENGTH_LIMIT + 1];
    size_t length;
    bool is_finite;
    uint64_t significand; /* its digits, if there are at most EXACT_DIGITS after the leading zeros */
    int digits, decimals, last_nonzero_decimal;
    long exponent;
};

static bool is_digit(char c) {
    return c >= '0' && c <= '9';
}

static size_t count_digits(const char *text) {
    size_t count = 0;
    while (is_digit(text[count]))
        count++;
    return count;
}

/* The length of a mark that only ever groups thousands. */
static size_t grouping_length(const char *text) {
    static const char *const marks[] = { " ", "'", "\xC2\xA0", "\xE2\x80\xAF", "\xE2\x80\x89", "\xE2\x80\x99" };
    for (size_t i = 0; *text && i < COUNT_OF(marks); i++)
        if (strncmp(text, marks[i], strlen(marks[i])) == 0)
            return strlen(marks[i]);
    return 0;
}

static enum decimal_mark mark_of(char c) {
    return c == '.' ? MARK_POINT : MARK_COMMA;
}

/* Which character marks the decimals of this number. `digits` follows the sign. */
static char find_decimal_mark(const char *cell, const char *digits, struct conventions *conventions,
                              bool *is_doubtful) {
    if (conventions->mark != MARK_UNKNOWN)
        return conventions->mark == MARK_POINT ? '.' : ',';
    const char *first = NULL;
    const char *last = NULL;
    for (const char *at = digits; *at; at++)
        if (*at == '.' || *at == ',') {
            first = first ? first : at;
            last = at;
        }
    if (!first)
        return '.';
    if (first != last && *first == *last)
        return *last == '.' ? ',' : '.';
    const size_t before = count_digits(digits);
    *is_doubtful = first == last && digits + before == last && before >= 1 && before <= GROUP_DIGITS &&
                   digits[0] != '0' && count_digits(last + 1) == GROUP_DIGITS && !last[1 + GROUP_DIGITS];
    if (*is_doubtful)
        doubt_note(&conventions->mark_doubts[mark_of(*last)], conventions->line, cell);
    return *last;
}

static const char *take_digits(const char *text, bool are_decimals, struct decimal *number) {
    for (; is_digit(*text); text++) {
        number->text[number->length++] = *text;
        number->digits += number->digits > 0 || *text != '0';
        number->significand = number->significand * 10 + (uint64_t)(*text - '0');
        number->decimals += are_decimals;
        if (are_decimals && *text != '0')
            number->last_nonzero_decimal = number->decimals;
    }
    return text;
}

/* Returns NULL if the groups are not of three digits. */
static const char *take_whole_part(const char *text, char grouping, bool *has_marks, struct decimal *number) {
    const char *start = text;
    text = take_digits(text, false, number);
    const bool can_group = text - start >= 1 && text - start <= GROUP_DIGITS && *start != '0';
    for (size_t length; (length = *text == grouping ? 1 : grouping_length(text)) > 0;) {
        *has_marks |= *text == grouping;
        if (!can_group || count_digits(text + length) != GROUP_DIGITS)
            return NULL;
        text = take_digits(text + length, false, number);
    }
    return text;
}

static bool scan_decimal(const char *cell, const char *text, struct conventions *conventions, struct decimal *number) {
    bool is_doubtful = false;
    const char mark = find_decimal_mark(cell, text, conventions, &is_doubtful);
    bool has_marks = false;
    const size_t start = number->length;
    text = take_whole_part(text, mark == '.' ? ',' : '.', &has_marks, number);
    if (!text)
        return false;
    const bool has_whole_part = number->length > start;
    if (*text == mark) {
        has_marks = true;
        number->text[number->length++] = '.';
        text = take_digits(text + 1, true, number);
    }
    if (!has_whole_part && number->decimals == 0)
        return false;
    if ((*text | 0x20) == 'e') {
        const char *exponent = text + 1 + (text[1] == '+' || text[1] == '-');
        if (!is_digit(*exponent) || exponent[count_digits(exponent)] || count_digits(exponent) > 4)
            return false;
        number->exponent = strtol(text + 1, NULL, 10);
        while (*text)
            number->text[number->length++] = *text++;
    }
    number->text[number->length] = 0;
    if (!*text && has_marks && !is_doubtful)
        conventions->shows_mark[mark_of(mark)] = true;
    return !*text;
}

/* 0xFF, and IEC 61131-3's 16#FF, 8#377 and 2#1111_1111. */
static bool scan_based(const char *text, struct decimal *number) {
    static const struct {
        const char *prefix;
        int base;
    } bases[] = { { "0x", 16 }, { "16#", 16 }, { "8#", 8 }, { "2#", 2 } };
    size_t which = 0;
    while (which < COUNT_OF(bases) && strncasecmp(text, bases[which].prefix, strlen(bases[which].prefix)) != 0)
        which++;
    if (which == COUNT_OF(bases))
        return false;
    const char *start = text + strlen(bases[which].prefix);
    uint64_t value = 0;
    for (text = start; *text; text++) {
        if (*text == '_' && text > start && text[1])
            continue;
        if (hex_digit(*text) < 0 || hex_digit(*text) >= bases[which].base || value >> 48)
            return false;
        value = value * (uint64_t)bases[which].base + (uint64_t)hex_digit(*text);
    }
    char digits[24];
    snprintf(digits, sizeof digits, "%llu", (unsigned long long)value);
    take_digits(digits, false, number);
    number->text[number->length] = 0;
    return text > start;
}

static const char *take_sign(const char *text, struct decimal *number) {
    static const char unicode_minus[] = "\xE2\x88\x92";
    const bool is_unicode = (uint8_t)*text >= 0x80 && strncmp(text, unicode_minus, strlen(unicode_minus)) == 0;
    if (*text == '-' || is_unicode)
        number->text[number->length++] = '-';
    return text + (is_unicode ? strlen(unicode_minus) : *text == '-' || *text == '+');
}

static bool scan_number(const char *cell, struct conventions *conventions, struct decimal *number, bool *is_based) {
    memset(&number->length, 0, sizeof *number - offsetof(struct decimal, length));
    number->is_finite = true;
    if (strnlen(cell, NUMBER_LENGTH_LIMIT + 1) > NUMBER_LENGTH_LIMIT)
        return false;
    const char *text = take_sign(cell + (*cell == '\''), number); /* the apostrophe guards against a formula */
    *is_based = text[0] && (text[1] == '#' || (text[1] | 0x20) == 'x' || (text[1] && text[2] == '#'));
    if (*is_based)
        return scan_based(text, number);
    if ((*text | 0x20) != 'n' && (*text | 0x20) != 'i')
        return scan_decimal(cell, text, conventions, number);
    number->is_finite = false;
    memcpy(number->text + number->length, text, strlen(text) + 1);
    return strcasecmp(text, "nan") == 0 || strcasecmp(text, "inf") == 0 || strcasecmp(text, "infinity") == 0;
}

/* One division of two exact numbers rounds as strtod does, and is several times quicker. */
static double to_double(const struct decimal *number) {
    static const double powers[] = {
        1, 1e1, 1e2, 1e3, 1e4, 1e5, 1e6, 1e7, 1e8, 1e9, 1e10, 1e11, 1e12, 1e13, 1e14, 1e15
    };
    if (!number->is_finite || number->exponent != 0 || number->digits > EXACT_DIGITS || number->decimals > EXACT_DIGITS)
        return strtod(number->text, NULL);
    const double magnitude = (double)number->significand / powers[number->decimals];
    return number->text[0] == '-' ? -magnitude : magnitude;
}

/* Rounding twice differs from rounding once only from exactly half-way between two floats, or among the smallest. */
static float to_float(const struct decimal *number, double value) {
    const uint64_t half_way = UINT64_C(1) << (DBL_MANT_DIG - FLT_MANT_DIG - 1);
    uint64_t bits;
    memcpy(&bits, &value, sizeof bits);
    const bool is_plain = (bits & (2 * half_way - 1)) != half_way && fabs(value) > FLT_MIN && fabs(value) < FLT_MAX;
    return is_plain ? (float)value : strtof(number->text, NULL);
}

static bool to_real(const char *cell, const struct decimal *number, const struct component_units *units, uint32_t *bits,
                    struct err *err) {
    const double value = to_double(number);
    const double raw = units ? (value - units->offset) / units->scale : value;
    const float single = units ? (float)raw : to_float(number, value);
    const bool has_vanished = single == 0 && (units ? raw != 0 : number->digits > 0);
    if (number->is_finite && (isinf(single) || has_vanished))
        return err_set(err, ERR_INPUT, "%s is too %s for a REAL", cell_shown(cell).text,
                       has_vanished ? "small" : "large");
    memcpy(bits, &single, sizeof single);
    return true;
}

static bool to_integer(const char *cell, const struct decimal *number, const struct value_type *type,
                       const struct component_units *units, uint32_t *bits, bool *was_rounded, struct err *err) {
    const uint32_t all_ones = type->kind == VALUE_BOOL ? 1 : UINT32_MAX >> (32 - 8 * type->size);
    const double highest = type->kind == VALUE_SIGNED ? all_ones / 2 : all_ones;
    const double lowest = type->kind == VALUE_SIGNED ? -highest - 1 : 0;
    const double raw = units ? (to_double(number) - units->offset) / units->scale : to_double(number);
    const double tolerance = units ? STEP_TOLERANCE : 0;
    if (!(raw >= lowest - tolerance && raw <= highest + tolerance)) {
        const double ends[] = { units ? lowest * units->scale + units->offset : lowest,
                                units ? highest * units->scale + units->offset : highest };
        return err_set(err, ERR_INPUT, "%s is outside %.12g..%.12g, the range of %s%s", cell_shown(cell).text,
                       fmin(ends[0], ends[1]), fmax(ends[0], ends[1]), type->iec_name,
                       units ? " with the plan's scale" : "");
    }
    const int64_t nearest = (int64_t)(raw + (raw < 0 ? -0.5 : 0.5));
    if (!units &&
        ((double)nearest != raw || number->last_nonzero_decimal > (number->exponent > 0 ? number->exponent : 0) ||
         (nearest == 0 && number->digits > 0)))
        return err_set(err, ERR_INPUT, "%s is not a whole number, as %s needs", cell_shown(cell).text, type->iec_name);
    *was_rounded |= fabs(raw - (double)nearest) > tolerance;
    *bits = (uint32_t)nearest & all_ones;
    return true;
}

bool cell_to_value(const char *cell, const struct value_type *type, const struct component_units *units,
                   struct conventions *conventions, uint32_t *bits, bool *was_rounded, struct err *err) {
    struct decimal number;
    bool is_based = false;
    if (!*cell)
        return err_set(err, ERR_INPUT, "the value is missing");
    if (!scan_number(cell, conventions, &number, &is_based))
        return err_set(err, ERR_INPUT, "\"%s\" is not a number", cell_shown(cell).text);
    if (units && !units->scaled)
        units = NULL;
    if (is_based && (units || type->kind == VALUE_REAL))
        return err_set(err, ERR_INPUT, "%s could mean the bits or the value; write it as a decimal number",
                       cell_shown(cell).text);
    return type->kind == VALUE_REAL ? to_real(cell, &number, units, bits, err)
                                    : to_integer(cell, &number, type, units, bits, was_rounded, err);
}
