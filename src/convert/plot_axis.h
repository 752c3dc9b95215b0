/* Ranges and ticks that a person would choose. */
#pragma once

#include <stdbool.h>
#include <stdint.h>

#define PLOT_TICKS 12

struct plot_tick {
    double at;
    char label[32];
    char date[16]; /* under a time of day, where the date is new; else empty */
};

struct plot_axis {
    double low, high; /* low < high */
    unsigned count;
    struct plot_tick ticks[PLOT_TICKS];
};

/* Covers min..max, and reaches out to a tick that is near. With `whole`, no tick lies between integers. */
void plot_axis_of_values(struct plot_axis *axis, double min, double max, bool whole);
/* In civil milliseconds. */
void plot_axis_of_times(struct plot_axis *axis, int64_t first_ms, int64_t last_ms);
/* Positions above `last_address` are those of a ring that has wrapped, and are labelled from 1 again. */
void plot_axis_of_records(struct plot_axis *axis, int64_t first, int64_t last, uint32_t last_address);
