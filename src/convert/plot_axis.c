#include "convert/plot_axis.h"

#include "base/bytes.h"
#include "base/civil_time.h"

#include <inttypes.h>
#include <math.h>
#include <stdio.h>

#define VALUE_STEPS 5
#define TIME_STEPS 9

#define SECOND INT64_C(1000)
#define MINUTE (60 * SECOND)
#define HOUR (60 * MINUTE)
#define DAY (24 * HOUR)
#define SHORTEST_MONTH (28 * DAY)
#define FIRST_MONDAY (4 * DAY) /* of 1970 */

static struct plot_tick *add_tick(struct plot_axis *axis, double at) {
    struct plot_tick *tick = &axis->ticks[axis->count++];
    tick->at = at;
    return tick;
}

/* The smallest of 1, 2 or 5 times a power of ten that is at least `least`. */
static double round_step(double least) {
    const double power = pow(10, floor(log10(least)));
    const double factor = least / power * (1 - 1e-9);
    if (factor <= 2)
        return factor <= 1 ? power : 2 * power;
    return factor <= 5 ? 5 * power : 10 * power;
}

static int exponent_of(double value) {
    return (int)floor(log10(value) + 1e-9);
}

static void label_value(struct plot_tick *tick, double step, double largest) {
    const int last_digit = exponent_of(step);
    if (tick->at == 0)
        snprintf(tick->label, sizeof tick->label, "0");
    else if (largest < 1e10 && (largest >= 1e-4 || last_digit >= -6))
        snprintf(tick->label, sizeof tick->label, "%.*f", last_digit < 0 ? -last_digit : 0, tick->at);
    else
        snprintf(tick->label, sizeof tick->label, "%.*g", exponent_of(largest) - last_digit + 1, tick->at);
}

void plot_axis_of_values(struct plot_axis *axis, double min, double max, bool whole) {
    /* A difference that a double can hardly hold counts as none. */
    if (max - min <= fmax(fabs(max) * 1e-12, 1e-290)) {
        const double margin = whole || fabs(max) < 1e-280 ? 1 : fabs(max) / 10;
        min -= margin;
        max += margin;
    }
    const double step = fmax(round_step((max - min) / VALUE_STEPS), whole ? 1 : 0);
    const int64_t first = llround(min / step);
    const int64_t last = llround(max / step);
    *axis = (struct plot_axis){ .low = fmin(min, (double)first * step), .high = fmax(max, (double)last * step) };
    for (int64_t i = first; i <= last && axis->count < PLOT_TICKS; i++)
        label_value(add_tick(axis, (double)i * step), step, fmax(fabs(axis->low), fabs(axis->high)));
}

static void add_clock_ticks(struct plot_axis *axis, int64_t first_ms, int64_t last_ms, int64_t step) {
    const int64_t origin = step >= 7 * DAY ? FIRST_MONDAY : 0;
    int clock_length = step < MINUTE ? 8 : 5;
    if (step < SECOND)
        clock_length = 12;
    int64_t day = -1;
    for (int64_t at = origin + (first_ms - origin + step - 1) / step * step; at <= last_ms; at += step) {
        struct plot_tick *tick = add_tick(axis, (double)at);
        const struct civil_text iso = civil_format(at * 1000);
        if (step >= DAY) {
            snprintf(tick->label, sizeof tick->label, "%.10s", iso.text);
            continue;
        }
        snprintf(tick->label, sizeof tick->label, "%.*s", clock_length, iso.text + sizeof "2017-08-17");
        if (at / DAY != day)
            snprintf(tick->date, sizeof tick->date, "%.10s", iso.text);
        day = at / DAY;
    }
}

static void add_month_ticks(struct plot_axis *axis, int64_t first_ms, int64_t last_ms) {
    static const int steps[] = { 1, 2, 3, 6, 12, 24, 60, 120, 240, 600 };
    size_t choice = 0;
    while (choice + 1 < COUNT_OF(steps) && last_ms - first_ms > steps[choice] * SHORTEST_MONTH * TIME_STEPS)
        choice++;
    const int step = steps[choice];
    for (int month = civil_from_us(first_ms * 1000).year * 12 / step * step;; month += step) {
        const int64_t at = civil_to_us(&(struct civil_time){ .year = month / 12, .month = month % 12 + 1, .day = 1 });
        if (at > last_ms * 1000)
            return;
        if (at < first_ms * 1000)
            continue;
        struct plot_tick *tick = add_tick(axis, (double)at / 1000);
        snprintf(tick->label, sizeof tick->label, "%.*s", step < 12 ? 7 : 4, civil_format(at).text);
    }
}

void plot_axis_of_times(struct plot_axis *axis, int64_t first_ms, int64_t last_ms) {
    static const struct {
        int64_t unit;
        int multiples[10]; /* up to the first 0 */
    } steps[] = { { 1, { 1, 2, 5, 10, 20, 50, 100, 200, 500 } },
                  { SECOND, { 1, 2, 5, 10, 15, 30 } },
                  { MINUTE, { 1, 2, 5, 10, 15, 30 } },
                  { HOUR, { 1, 2, 3, 6, 12 } },
                  { DAY, { 1, 2, 7, 14 } } };
    if (first_ms == last_ms) {
        first_ms -= SECOND;
        last_ms += SECOND;
    }
    *axis = (struct plot_axis){ .low = (double)first_ms, .high = (double)last_ms };
    for (size_t i = 0; i < COUNT_OF(steps); i++) {
        for (const int *multiple = steps[i].multiples; *multiple; multiple++) {
            if (last_ms - first_ms <= *multiple * steps[i].unit * TIME_STEPS) {
                add_clock_ticks(axis, first_ms, last_ms, *multiple * steps[i].unit);
                return;
            }
        }
    }
    add_month_ticks(axis, first_ms, last_ms);
}

static void add_record_ticks(struct plot_axis *axis, int64_t first, int64_t last, int64_t step, int64_t shift) {
    for (int64_t address = (first + step - 1) / step * step; address <= last; address += step) {
        struct plot_tick *tick = add_tick(axis, (double)(address + shift));
        snprintf(tick->label, sizeof tick->label, "%" PRId64, address);
    }
}

void plot_axis_of_records(struct plot_axis *axis, int64_t first, int64_t last, uint32_t last_address) {
    const double margin = first == last ? 1 : 0;
    *axis = (struct plot_axis){ .low = (double)first - margin, .high = (double)last + margin };
    const int64_t step = llround(fmax(1, round_step((axis->high - axis->low) / TIME_STEPS)));
    const int64_t end = last_address;
    add_record_ticks(axis, first, last < end ? last : end, step, 0);
    add_record_ticks(axis, first > end ? first - end : 1, last - end, step, end);
}
