#include "base/civil_time.h"

#include "base/text.h"

#include <ctype.h>
#include <stdio.h>

#define MS_PER_DAY INT64_C(86400000)

/* The calendar is worked out here because timegm and gmtime take a lock, and a logger stamps millions of records. */

static int64_t floor_divide(int64_t a, int64_t b) {
    return a / b - (a % b < 0);
}

static bool is_leap(int year) {
    return year % 4 == 0 && (year % 100 != 0 || year % 400 == 0);
}

/* From 1970-01-01 to the first day of that month. */
static int64_t days_before(int year, int month) {
    static const int in_common_year[] = { 0, 31, 59, 90, 120, 151, 181, 212, 243, 273, 304, 334 };
    const int64_t past = year - 1;
    const int64_t leap_days = past / 4 - past / 100 + past / 400 - 477; /* 477 fell before 1970 */
    return (past - 1969) * 365 + leap_days + in_common_year[month - 1] + (month > 2 && is_leap(year));
}

int civil_days_in_month(int year, int month) {
    return month == 12 ? 31 : (int)(days_before(year, month + 1) - days_before(year, month));
}

static bool within(int value, int low, int high) {
    return value >= low && value <= high;
}

bool civil_is_valid(const struct civil_time *time) {
    return within(time->year, 1, 9999) && within(time->month, 1, 12) && time->day >= 1 &&
           (time->day <= 28 || time->day <= civil_days_in_month(time->year, time->month)) &&
           within(time->hour, 0, 23) && within(time->minute, 0, 59) && within(time->second, 0, 59) &&
           within(time->millisecond, 0, 999);
}

int64_t civil_to_us(const struct civil_time *time) {
    const int64_t days = days_before(time->year, time->month) + time->day - 1;
    const int64_t seconds = ((days * 24 + time->hour) * 60 + time->minute) * 60 + time->second;
    return (seconds * 1000 + time->millisecond) * 1000;
}

struct civil_time civil_from_us(int64_t civil_us) {
    const int64_t all_ms = floor_divide(civil_us, 1000);
    const int64_t days = floor_divide(all_ms, MS_PER_DAY);
    const int ms = (int)(all_ms - days * MS_PER_DAY);
    int year = 1971 + (int)floor_divide(days * 400, 146097); /* never too early; 146097 days make 400 years */
    while (days_before(year, 1) > days)
        year--;
    int month = 1 + (int)(days - days_before(year, 1)) / 31; /* never too late */
    if (month < 12 && days_before(year, month + 1) <= days)
        month++;
    return (struct civil_time){ .year = year,
                                .month = month,
                                .day = 1 + (int)(days - days_before(year, month)),
                                .hour = ms / 3600000,
                                .minute = ms / 60000 % 60,
                                .second = ms / 1000 % 60,
                                .millisecond = ms % 1000 };
}

int civil_weekday(const struct civil_time *time) {
    const int64_t since_a_sunday = days_before(time->year, time->month) + time->day + 3;
    return (int)(since_a_sunday - 7 * floor_divide(since_a_sunday, 7));
}

/* Takes a separator, if one is given, and exactly that many digits; or nothing. */
static bool take(const char **text, char separator, int digits, int *value) {
    const char *at = *text;
    if (separator && *at++ != separator)
        return false;
    int number = 0;
    for (; digits > 0; digits--, at++) {
        if (!isdigit((unsigned char)*at))
            return false;
        number = number * 10 + (*at - '0');
    }
    *value = number;
    *text = at;
    return true;
}

/* Returns the length of the last unit given. */
static int64_t take_time_of_day(const char **text, struct civil_time *time) {
    const char *at = *text;
    if ((*at != ' ' && toupper((unsigned char)*at) != 'T') || !take(&at, *at, 2, &time->hour) ||
        !take(&at, ':', 2, &time->minute))
        return MS_PER_DAY * 1000;
    *text = at;
    if (!take(text, ':', 2, &time->second))
        return 60000000;
    for (int digits = 3, weight = 1; digits > 0; digits--, weight *= 10)
        if (take(text, '.', digits, &time->millisecond)) {
            time->millisecond *= weight;
            return 1000;
        }
    return 1000000;
}

bool civil_parse(const char *text, int64_t *civil_us, int64_t *span_us, struct err *err) {
    struct civil_time time = { 0 };
    const char *rest = text;
    const bool has_date =
        take(&rest, 0, 4, &time.year) && take(&rest, '-', 2, &time.month) && take(&rest, '-', 2, &time.day);
    const int64_t span = take_time_of_day(&rest, &time);
    if (!has_date || *rest)
        return err_set(err, ERR_INPUT, "\"%s\" is not a time like 2017-08-17T15:47:46, which has no zone",
                       text_shown(text).text);
    if (!civil_is_valid(&time))
        return err_set(err, ERR_INPUT, "%s does not exist in the calendar", text);
    *civil_us = civil_to_us(&time);
    if (span_us)
        *span_us = span;
    return true;
}

struct civil_text civil_format(int64_t civil_us) {
    const struct civil_time time = civil_from_us(civil_us);
    struct civil_text result;
    snprintf(result.text, sizeof result.text, "%04d-%02hhu-%02hhuT%02hhu:%02hhu:%02hhu.%03hu", time.year,
             (uint8_t)time.month, (uint8_t)time.day, (uint8_t)time.hour, (uint8_t)time.minute, (uint8_t)time.second,
             (uint16_t)time.millisecond);
    return result;
}
