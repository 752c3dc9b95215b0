/* Numbers, durations, sizes and bit rates as users write them. Units match in any letter case, and a blank may
 * precede them. Parsers fail with ERR_INPUT, and the caller adds the place. */
#pragma once

#include "base/err.h"

#define US_PER_MS UINT64_C(1000)
#define US_PER_S UINT64_C(1000000)

/* Decimal or 0x, within min..max. */
bool parse_unsigned(const char *text, uint64_t min, uint64_t max, uint64_t *value, struct err *err);
/* 250us, 10ms, 1.5s, 2min, 24h, 7d; a bare 0. At most 100 years. */
bool parse_duration(const char *text, uint64_t *duration_us, struct err *err);
/* 4096, 0x1000, 64KiB, 1.5MiB, 2GiB. KB and MB are refused as ambiguous. */
bool parse_size(const char *text, uint64_t *bytes, struct err *err);
/* 125k, 125000, 1M, 125kbit/s; from 5k to 1M. */
bool parse_bitrate(const char *text, uint32_t *bitrate, struct err *err);

/* Returned by value, so that format_size(n).text can stand in an argument list. */
struct quantity_text {
    char text[32];
};

/* Exact, in the largest unit that divides the value, so the parsers read them back. */
struct quantity_text format_duration(uint64_t duration_us);
struct quantity_text format_size(uint64_t bytes);
struct quantity_text format_bitrate(uint32_t bitrate);
/* Rounded, for people: "0.4 s", "3 min 20 s", "2 h 05 min". */
struct quantity_text format_rough_duration(uint64_t duration_us);
