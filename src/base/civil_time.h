/* Calendar time without a zone, as device clocks keep it. "Civil microseconds" count from 1970-01-01T00:00 on
 * that same zoneless calendar. */
#pragma once

#include "base/err.h"

struct civil_time {
    int year, month, day, hour, minute, second, millisecond;
};

struct civil_text {
    char text[40];
};

int civil_days_in_month(int year, int month);
bool civil_is_valid(const struct civil_time *time);
int64_t civil_to_us(const struct civil_time *time);
struct civil_time civil_from_us(int64_t civil_us);
/* 0 is Sunday. */
int civil_weekday(const struct civil_time *time);

/* ISO 8601 with no zone: 2017-08-17, optionally followed by T or a blank and 15:47, 15:47:46 or 15:47:46.421.
 * `span_us`, if not NULL, gets the length of the last unit given: a day, minute, second or millisecond. */
bool civil_parse(const char *text, int64_t *civil_us, int64_t *span_us, struct err *err);
/* 2017-08-17T15:47:46.421 */
struct civil_text civil_format(int64_t civil_us);
