#include "convert/plot_data.h"

#include "base/bytes.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

/* Only a scale can exceed this. Below it, the arithmetic of an axis cannot overflow. */
#define LARGEST_VALUE 1e300

struct plot_data *plot_data_new(const struct file_layout *file, const struct component_units *units) {
    struct plot_data *data = calloc(1, sizeof *data);
    if (!data)
        return NULL;
    columns_init(&data->columns, file);
    for (unsigned i = 0; i < data->columns.count; i++)
        data->series[i] =
            (struct plot_series){ .units = units[data->columns.at[i].component], .min = INFINITY, .max = -INFINITY };
    data->oldest_address = file_oldest_address(file);
    data->last_address = file->count;
    return data;
}

static size_t slot_of(int64_t x, unsigned shift) {
    return (size_t)((uint64_t)x >> shift & (PLOT_BINS - 1));
}

size_t plot_track_size(const struct plot_track *track) {
    return (size_t)((track->high >> track->shift) - (track->low >> track->shift)) + 1;
}

const struct plot_bin *plot_track_bin(const struct plot_track *track, size_t index) {
    return &track->bins[(slot_of(track->low, track->shift) + index) % PLOT_BINS];
}

static inline void merge_cell(struct plot_cell *cell, const struct plot_cell *later) {
    cell->has_missing |= later->has_missing;
    cell->ends_missing = later->ends_missing;
    if (!later->has_value)
        return;
    if (!cell->has_value)
        cell->first = cell->min = cell->max = later->first;
    cell->has_value = true;
    cell->min = later->min < cell->min ? later->min : cell->min;
    cell->max = later->max > cell->max ? later->max : cell->max;
    cell->last = later->last;
}

static void merge_bin(struct plot_bin *bin, const struct plot_bin *later, unsigned columns) {
    if (!bin->used) {
        *bin = *later;
        return;
    }
    bin->first_x = later->first_x < bin->first_x ? later->first_x : bin->first_x;
    bin->last_x = later->last_x > bin->last_x ? later->last_x : bin->last_x;
    for (unsigned i = 0; i < columns; i++)
        merge_cell(&bin->cells[i], &later->cells[i]);
}

static void widen_bins(struct plot_data *data, struct plot_track *track, unsigned shift) {
    memset(data->scratch, 0, sizeof data->scratch);
    for (size_t i = 0; i < plot_track_size(track); i++) {
        const struct plot_bin *bin = plot_track_bin(track, i);
        if (bin->used)
            merge_bin(&data->scratch[slot_of(bin->first_x, shift)], bin, data->columns.count);
    }
    memcpy(track->bins, data->scratch, sizeof track->bins);
    track->shift = shift;
}

static void count_step(struct plot_track *track, int64_t step) {
    if (step <= 0)
        return;
    const int size_class = 63 - __builtin_clzll((unsigned long long)step);
    track->step_counts[size_class]++;
    if (step > track->longest_steps[size_class])
        track->longest_steps[size_class] = step;
}

static void add_to_track(struct plot_data *data, struct plot_track *track, int64_t x, struct plot_bin *sample) {
    if (data->records == 0)
        track->low = track->high = track->previous = x;
    const int64_t low = x < track->low ? x : track->low;
    const int64_t high = x > track->high ? x : track->high;
    unsigned shift = track->shift;
    while ((high >> shift) - (low >> shift) >= PLOT_BINS)
        shift++;
    if (shift != track->shift)
        widen_bins(data, track, shift);
    count_step(track, x - track->previous);
    track->low = low;
    track->high = high;
    track->previous = x;
    sample->first_x = sample->last_x = x;
    merge_bin(&track->bins[slot_of(x, shift)], sample, data->columns.count);
}

/* The usual step is one that nine in ten do not exceed. The median would make a gap of every pause between bursts. */
int64_t plot_track_gap_limit(const struct plot_track *track) {
    uint64_t total = 0;
    for (size_t i = 0; i < COUNT_OF(track->step_counts); i++)
        total += track->step_counts[i];
    uint64_t seen = 0;
    for (size_t i = 0; total > 0 && i < COUNT_OF(track->step_counts); i++) {
        seen += track->step_counts[i];
        if (seen > (total - 1) * 9 / 10)
            return PLOT_GAP_FACTOR * track->longest_steps[i];
    }
    return 0;
}

static double raw_value(const struct value_type *type, uint32_t bits) {
    if (type->kind != VALUE_REAL)
        return type->kind == VALUE_SIGNED ? (double)sign_extend(bits, type->size) : (double)bits;
    float real = 0;
    memcpy(&real, &bits, sizeof real);
    return real;
}

static struct plot_cell take_value(struct plot_series *series, const struct value_type *type, uint32_t bits) {
    double value = raw_value(type, bits);
    if (series->units.scaled)
        value = value * series->units.scale + series->units.offset;
    if (isnan(value) || fabs(value) > LARGEST_VALUE) {
        series->missing++;
        return (struct plot_cell){ .has_missing = true, .starts_missing = true, .ends_missing = true };
    }
    if (value < series->min) {
        series->min = value;
        series->min_bits = bits;
    }
    if (value > series->max) {
        series->max = value;
        series->max_bits = bits;
    }
    return (struct plot_cell){ .first = value, .last = value, .min = value, .max = value, .has_value = true };
}

static void add_by_time(struct plot_data *data, const struct record *record, struct plot_bin *sample) {
    int64_t civil_us = 0;
    if (!record_time_to_us(&record->time, &civil_us))
        data->time_fault = PLOT_TIME_INVALID;
    else if (civil_us / 1000 < data->by_time.previous)
        data->time_fault = PLOT_TIME_GOES_BACK;
    else
        add_to_track(data, &data->by_time, civil_us / 1000, sample);
    if (data->time_fault != PLOT_TIME_SOUND)
        data->fault_address = record->address;
}

void plot_data_add(struct plot_data *data, const struct record *records, uint32_t count) {
    struct plot_bin sample = { .used = true };
    for (const struct record *record = records; record < records + count; record++) {
        for (unsigned i = 0; i < data->columns.count; i++) {
            const struct column *column = &data->columns.at[i];
            sample.cells[i] = take_value(&data->series[i], column->type, record->values[column->component]);
        }
        if (data->time_fault == PLOT_TIME_SOUND)
            add_by_time(data, record, &sample);
        const int64_t wrapped = record->address < data->oldest_address ? data->last_address : 0;
        add_to_track(data, &data->by_record, wrapped + record->address, &sample);
        data->records++;
    }
}
