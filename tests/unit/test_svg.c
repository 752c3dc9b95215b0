#include "base/civil_time.h"
#include "convert/plot_axis.h"
#include "convert/plot_data.h"

#include <criterion/criterion.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>

static struct plot_data *new_plot(uint32_t count) {
    static const struct component_units raw[FILE_COMPONENTS];
    const struct file_layout file = { .active = 1, .components = { { "x", DEFTYPE_I16 } }, .count = count };
    struct plot_data *data = plot_data_new(&file, raw);
    cr_assert_not_null(data);
    return data;
}

static void add(struct plot_data *data, uint32_t address, uint16_t bits) {
    plot_data_add(data, &(struct record){ .address = address, .values = { bits } }, 1);
}

/* The one bin that holds `value` as an extreme. */
static const struct plot_bin *bin_with(const struct plot_track *track, double value) {
    const struct plot_bin *found = NULL;
    for (size_t i = 0; i < plot_track_size(track); i++) {
        const struct plot_bin *bin = plot_track_bin(track, i);
        if (bin->used && (bin->cells[0].min == value || bin->cells[0].max == value)) {
            cr_assert_null(found);
            found = bin;
        }
    }
    cr_assert_not_null(found);
    return found;
}

Test(svg, spikes_survive_among_two_million_records) {
    const uint32_t count = 2000000;
    struct plot_data *data = new_plot(count);
    add(data, 1, 0);
    add(data, 2, 0xFFFF);
    for (uint32_t address = 3; address <= count; address++)
        add(data, address, address == 1234567 ? 900 : 0);
    cr_assert_gt(plot_track_size(&data->by_record), PLOT_BINS / 2);
    cr_assert_eq(bin_with(&data->by_record, -1)->first_x, 1);
    const struct plot_bin *spike = bin_with(&data->by_record, 900);
    cr_assert(spike->first_x <= 1234567 && 1234567 <= spike->last_x && spike->last_x - spike->first_x < 2000);
    free(data);
}

Test(svg, earlier_records_may_come_last) {
    struct plot_data *data = new_plot(100000);
    add(data, 99999, 1);
    add(data, 100000, 2);
    add(data, 5, 3);
    cr_assert_eq(bin_with(&data->by_record, 3), plot_track_bin(&data->by_record, 0));
    cr_assert_eq(bin_with(&data->by_record, 2)->last_x, 100000);
    free(data);
}

static void check_ticks(const struct plot_axis *axis, unsigned most) {
    cr_assert(axis->count >= 2 && axis->count <= most, "%u ticks in %g..%g", axis->count, axis->low, axis->high);
    cr_assert(axis->ticks[0].at >= axis->low && axis->ticks[axis->count - 1].at <= axis->high);
    for (unsigned i = 1; i < axis->count; i++)
        cr_assert(axis->ticks[i].at > axis->ticks[i - 1].at &&
                  strcmp(axis->ticks[i].label, axis->ticks[i - 1].label) != 0);
}

Test(svg, every_span_of_time_has_a_few_ticks) {
    const int64_t start = civil_to_us(&(struct civil_time){ 2000, 2, 27, 23, 58, 59, 987 }) / 1000;
    for (int64_t span = 0; span < INT64_C(255) * 365 * 86400000; span += span / 20 + 1) {
        struct plot_axis axis;
        plot_axis_of_times(&axis, start, start + span);
        check_ticks(&axis, 10);
    }
}

Test(svg, value_labels_say_where_they_stand) {
    static const double ranges[][2] = { { 0, 1 }, { -3, 7.1 }, { 1, 1 }, { -9, -2 }, { 1, 1.0000001 }, { 0, 0 } };
    for (int exponent = -295; exponent < 299; exponent++) {
        for (size_t i = 0; i < sizeof ranges / sizeof *ranges; i++) {
            const double min = ranges[i][0] * pow(10, exponent);
            const double max = ranges[i][1] * pow(10, exponent);
            struct plot_axis axis;
            plot_axis_of_values(&axis, min, max, false);
            check_ticks(&axis, 7);
            cr_assert(axis.low <= min && max <= axis.high);
            for (unsigned tick = 0; tick < axis.count; tick++)
                cr_assert_leq(fabs(strtod(axis.ticks[tick].label, NULL) - axis.ticks[tick].at),
                              (axis.high - axis.low) / 1000, "%s", axis.ticks[tick].label);
        }
    }
}
