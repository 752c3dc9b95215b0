/* One record, as it travels between sources and sinks. */
#pragma once

#include "base/civil_time.h"
#include "records/layout.h"

/* The device's own fields, kept raw so that an invalid time survives a copy. All zero means none. */
struct record_time {
    uint16_t millisecond;
    uint8_t second, minute, hour, day, month;
    uint8_t year; /* since 2000 */
};

struct record {
    uint32_t address; /* from 1 */
    uint16_t changed; /* the modification field: bit n is component n */
    struct record_time time;
    uint32_t values[FILE_COMPONENTS]; /* raw bits, zero-extended, by component index; 0 where inactive */
};

/* False if the fields are no calendar time. */
bool record_time_to_us(const struct record_time *time, int64_t *civil_us);
/* False outside the years 2000..2255. */
bool record_time_from_us(int64_t civil_us, struct record_time *time);
bool record_time_from_civil(const struct civil_time *civil, struct record_time *time);
/* Compares address, time and values, but not the modification field, which not every route can read. */
bool record_equal(const struct record *a, const struct record *b);
