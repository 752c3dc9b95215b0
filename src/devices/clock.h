/* A device's real-time clock. It runs while we talk to it, so a setting is a distance from bus_civil_us. */
#pragma once

#include "sdo_client/client.h"

struct clock_reading {
    bool is_valid;           /* the fields are a calendar time; if not, the next two mean nothing */
    int64_t civil_us;        /* what the clock showed */
    int64_t ahead_us;        /* of bus_civil_us at that moment */
    uint64_t uncertainty_us; /* of ahead_us, either way */
};

static inline int64_t clock_drift_ms(const struct clock_reading *reading) {
    return (reading->ahead_us + (reading->ahead_us < 0 ? -500 : 500)) / 1000;
}

struct device_clock {
    int first_year, last_year;
    bool (*read)(struct sdo_client *client, struct clock_reading *reading, struct err *err);
    /* Optional, for a clock that shows no fractions: a read that takes up to a second, and is more certain. */
    bool (*read_exactly)(struct sdo_client *client, struct clock_reading *reading, struct err *err);
    /* Optional. Warns through the bus's job of any harm that this setting would do. Only reads. */
    bool (*advise)(struct sdo_client *client, const struct clock_reading *before, int64_t ahead_us, struct err *err);
    /* Sets the clock and reads it back. ERR_DAMAGED if it does not keep the time. */
    bool (*set)(struct sdo_client *client, int64_t ahead_us, struct clock_reading *after, struct err *err);
};
