#include "base/quantity.h"

#include "base/bytes.h"
#include "base/text.h"

#include <ctype.h>
#include <inttypes.h>
#include <stdio.h>
#include <string.h>
#include <strings.h>

#define US_PER_HOUR (3600 * US_PER_S)
#define DURATION_LIMIT_US (US_PER_HOUR * 24 * 36525)

struct unit {
    const char *name;
    uint64_t factor;
};

/* Each list ends with an empty row. Formatting takes the first unit that fits, so synonyms come after the smallest. */
static const struct unit duration_units[] = {
    { "h", US_PER_HOUR },
    { "min", 60 * US_PER_S },
    { "s", US_PER_S },
    { "ms", US_PER_MS },
    { "us", 1 },
    { "µs", 1 },
    { "d", 24 * US_PER_HOUR },
    { "sec", US_PER_S },
    { 0 },
};
static const struct unit size_units[] = {
    { "GiB", 1 << 30 }, { "MiB", 1 << 20 }, { "KiB", 1 << 10 }, { "", 1 }, { "B", 1 }, { "bytes", 1 }, { 0 },
};
static const struct unit bitrate_units[] = {
    { "M", 1000000 }, { "k", 1000 },      { "", 1 },      { "Mbit/s", 1000000 }, { "Mbit", 1000000 },
    { "kbit", 1000 }, { "kbit/s", 1000 }, { "bit/s", 1 }, { "kbps", 1000 },      { 0 },
};

/* Advances past the digits. False if there are none, or too many for 64 bits. */
static bool scan_digits(const char **text, unsigned base, uint64_t *value) {
    const char *start = *text;
    *value = 0;
    for (int digit; (digit = hex_digit(**text)) >= 0 && (unsigned)digit < base; (*text)++)
        if (__builtin_mul_overflow(*value, base, value) || __builtin_add_overflow(*value, (unsigned)digit, value))
            return false;
    return *text != start;
}

static bool scan_integer(const char **text, uint64_t *value) {
    const bool is_hex = strncasecmp(*text, "0x", 2) == 0;
    if (is_hex)
        *text += 2;
    return scan_digits(text, is_hex ? 16 : 10, value);
}

bool parse_unsigned(const char *text, uint64_t min, uint64_t max, uint64_t *value, struct err *err) {
    const char *rest = text;
    uint64_t number;
    if (!scan_integer(&rest, &number) || *rest || number < min || number > max)
        return err_set(err, ERR_INPUT, "\"%s\" is not a whole number in %" PRIu64 "..%" PRIu64, text_shown(text).text,
                       min, max);
    *value = number;
    return true;
}

/* False unless the text is a number and a unit whose product is whole. */
static bool scan_quantity(const char *text, const struct unit *units, uint64_t *value) {
    uint64_t whole;
    uint64_t fraction = 0;
    uint64_t denominator = 1;
    if (!scan_integer(&text, &whole))
        return false;
    if (*text == '.') {
        const char *start = ++text;
        if (!scan_digits(&text, 10, &fraction) || text - start > 6)
            return false;
        for (; start < text; start++)
            denominator *= 10;
    }
    while (isblank((unsigned char)*text))
        text++;
    while (units->name && strcasecmp(text, units->name) != 0)
        units++;
    if (!units->name || fraction * units->factor % denominator != 0)
        return false;
    return !__builtin_mul_overflow(whole, units->factor, value) &&
           !__builtin_add_overflow(*value, fraction * units->factor / denominator, value);
}

bool parse_duration(const char *text, uint64_t *duration_us, struct err *err) {
    uint64_t value = 0;
    if (strcmp(text, "0") != 0 && !scan_quantity(text, duration_units, &value))
        return err_set(err, ERR_INPUT, "\"%s\" is not a time; write it like 10ms, 1.5s, 2min or 24h",
                       text_shown(text).text);
    if (value > DURATION_LIMIT_US)
        return err_set(err, ERR_INPUT, "\"%s\" is longer than the limit of 100 years", text_shown(text).text);
    *duration_us = value;
    return true;
}

bool parse_size(const char *text, uint64_t *bytes, struct err *err) {
    if (scan_quantity(text, size_units, bytes))
        return true;
    if (text_has_suffix_nocase(text, "kb") || text_has_suffix_nocase(text, "mb") || text_has_suffix_nocase(text, "gb"))
        return err_set(err, ERR_INPUT, "\"%s\" could count in 1000s or in 1024s; write KiB, MiB, GiB or plain bytes",
                       text_shown(text).text);
    return err_set(err, ERR_INPUT, "\"%s\" is not a size in whole bytes; write it like 4096, 64KiB or 1MiB",
                   text_shown(text).text);
}

bool parse_bitrate(const char *text, uint32_t *bitrate, struct err *err) {
    uint64_t value;
    if (!scan_quantity(text, bitrate_units, &value) || value < 5000 || value > 1000000)
        return err_set(err, ERR_INPUT, "\"%s\" is not a bit rate from 5k to 1M; write it like 125k or 125000",
                       text_shown(text).text);
    *bitrate = (uint32_t)value;
    return true;
}

static struct quantity_text format_quantity(uint64_t value, const struct unit *unit) {
    while (unit->factor > 1 && (value == 0 || value % unit->factor != 0))
        unit++;
    struct quantity_text result;
    snprintf(result.text, sizeof result.text, "%" PRIu64 "%s", value / unit->factor, unit->name);
    return result;
}

struct quantity_text format_duration(uint64_t duration_us) {
    return duration_us ? format_quantity(duration_us, duration_units) : (struct quantity_text){ "0ms" };
}

struct quantity_text format_size(uint64_t bytes) {
    return format_quantity(bytes, size_units);
}

struct quantity_text format_bitrate(uint32_t bitrate) {
    return format_quantity(bitrate, bitrate_units);
}

struct quantity_text format_rough_duration(uint64_t duration_us) {
    struct quantity_text result;
    const uint64_t seconds = (duration_us + US_PER_S / 2) / US_PER_S;
    if (duration_us < 100 * US_PER_MS)
        snprintf(result.text, sizeof result.text, "%.0f ms", (double)duration_us / 1e3);
    else if (seconds < 10)
        snprintf(result.text, sizeof result.text, "%.1f s", (double)duration_us / 1e6);
    else if (seconds < 60)
        snprintf(result.text, sizeof result.text, "%" PRIu64 " s", seconds);
    else if (seconds < 3600)
        snprintf(result.text, sizeof result.text, "%" PRIu64 " min %02" PRIu64 " s", seconds / 60, seconds % 60);
    else
        snprintf(result.text, sizeof result.text, "%" PRIu64 " h %02" PRIu64 " min", seconds / 3600, seconds / 60 % 60);
    return result;
}
