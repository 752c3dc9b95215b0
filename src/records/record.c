#include "records/record.h"

#include <string.h>

#define FIRST_YEAR 2000

bool record_time_to_us(const struct record_time *time, int64_t *civil_us) {
    const struct civil_time civil = { .year = FIRST_YEAR + time->year,
                                      .month = time->month,
                                      .day = time->day,
                                      .hour = time->hour,
                                      .minute = time->minute,
                                      .second = time->second,
                                      .millisecond = time->millisecond };
    if (!civil_is_valid(&civil))
        return false;
    *civil_us = civil_to_us(&civil);
    return true;
}

bool record_time_from_civil(const struct civil_time *civil, struct record_time *time) {
    if (civil->year < FIRST_YEAR || civil->year > FIRST_YEAR + UINT8_MAX)
        return false;
    *time = (struct record_time){ .millisecond = (uint16_t)civil->millisecond,
                                  .second = (uint8_t)civil->second,
                                  .minute = (uint8_t)civil->minute,
                                  .hour = (uint8_t)civil->hour,
                                  .day = (uint8_t)civil->day,
                                  .month = (uint8_t)civil->month,
                                  .year = (uint8_t)(civil->year - FIRST_YEAR) };
    return true;
}

bool record_time_from_us(int64_t civil_us, struct record_time *time) {
    const struct civil_time civil = civil_from_us(civil_us);
    return record_time_from_civil(&civil, time);
}

bool record_equal(const struct record *a, const struct record *b) {
    _Static_assert(sizeof a->time == 8, "no padding to compare");
    return a->address == b->address && memcmp(&a->time, &b->time, sizeof a->time) == 0 &&
           memcmp(a->values, b->values, sizeof a->values) == 0;
}
