/* Checking and comparing record times without calendar arithmetic, for loops that see every record. */
#pragma once

#include "base/civil_time.h"
#include "records/record.h"

static inline bool record_time_is_valid(const struct record_time *time) {
    if (time->millisecond > 999 || time->second > 59 || time->minute > 59 || time->hour > 23)
        return false;
    if (time->month < 1 || time->month > 12 || time->day < 1)
        return false;
    return time->day <= 28 || time->day <= civil_days_in_month(2000 + time->year, time->month);
}

/* Of two valid times the later has the higher rank. No valid time has rank 0. */
static inline uint64_t record_time_rank(const struct record_time *time) {
    return (uint64_t)time->year << 56 | (uint64_t)time->month << 48 | (uint64_t)time->day << 40 |
           (uint64_t)time->hour << 32 | (uint64_t)time->minute << 24 | (uint64_t)time->second << 16 | time->millisecond;
}

/* A quick way to know that `time` is valid: it lies in the same minute as the valid time of that rank (0 for none). */
static inline bool record_time_in_minute(const struct record_time *time, uint64_t rank) {
    return (record_time_rank(time) ^ rank) >> 24 == 0 && rank != 0 && time->second <= 59 && time->millisecond <= 999;
}
