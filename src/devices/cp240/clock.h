/* The CAN-Clock's calendar, which shows whole seconds, in binary or BCD. */
#pragma once

#include "devices/clock.h"

extern const struct device_clock cp240_clock;

struct cp240_time {
    struct clock_reading reading; /* its ahead_us is the one nearest to 0 that the bounds allow */
    int64_t least_ahead_us, most_ahead_us;
    unsigned weekday; /* Sunday is 1; 0 from GPS */
};

/* `base` is CP240_ACTUAL or CP240_GPS. Only reads. */
bool cp240_read_time(struct sdo_client *client, unsigned base, struct cp240_time *time, struct err *err);
