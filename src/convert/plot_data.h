/* A file's records, reduced in one pass and in fixed memory to what a plot can show. */
#pragma once

#include "records/columns.h"
#include "records/record.h"
#include "records/units.h"

/* A power of two. Once bins are merged, over half are in use, which is more than a plot has pixels. */
#define PLOT_BINS 2048
/* A step this many times the usual one is a gap. */
#define PLOT_GAP_FACTOR 5

/* One component within one bin. A value is "missing" if it is NaN or infinite. */
struct plot_cell {
    double first, last, min, max; /* if has_value */
    bool has_value, has_missing, starts_missing, ends_missing;
};

struct plot_bin {
    bool used;
    int64_t first_x, last_x;
    struct plot_cell cells[FILE_COMPONENTS]; /* by column */
};

/* Records along an axis. Bins are 2^shift wide, and double whenever low..high no longer fits. */
struct plot_track {
    int64_t low, high, previous;
    unsigned shift;
    /* The steps between records, by the number of their highest bit. */
    uint32_t step_counts[64];
    int64_t longest_steps[64];
    struct plot_bin bins[PLOT_BINS]; /* a ring, so that the range can grow at both ends */
};

struct plot_series {
    struct component_units units;
    double min, max; /* min > max if there is no value */
    uint32_t min_bits, max_bits;
    uint32_t missing;
};

enum plot_time_fault { PLOT_TIME_SOUND, PLOT_TIME_INVALID, PLOT_TIME_GOES_BACK };

struct plot_data {
    struct columns columns;
    struct plot_series series[FILE_COMPONENTS]; /* by column */
    uint32_t records;
    uint32_t oldest_address, last_address;
    enum plot_time_fault time_fault; /* the first; `by_time` ends there */
    uint32_t fault_address;
    struct plot_track by_time;   /* civil milliseconds */
    struct plot_track by_record; /* the address, plus last_address after a ring has wrapped */
    struct plot_bin scratch[PLOT_BINS];
};

/* `units` is indexed by component. NULL without memory; release it with free(). */
struct plot_data *plot_data_new(const struct file_layout *file, const struct component_units *units);
void plot_data_add(struct plot_data *data, const struct record *records, uint32_t count);

/* The bins from `low` to `high`, of which some may be unused. */
size_t plot_track_size(const struct plot_track *track);
const struct plot_bin *plot_track_bin(const struct plot_track *track, size_t index);
/* The longest step that is no gap. */
int64_t plot_track_gap_limit(const struct plot_track *track);
