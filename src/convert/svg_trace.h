/* One component's curve, as SVG paths. */
#pragma once

#include "convert/plot_axis.h"
#include "convert/plot_data.h"

/* An axis, and the pixels of its low and high ends. */
struct svg_scale {
    const struct plot_axis *axis;
    double from, to;
};

static inline double svg_position(const struct svg_scale *scale, double value) {
    return scale->from +
           (value - scale->axis->low) / (scale->axis->high - scale->axis->low) * (scale->to - scale->from);
}

struct svg_trace {
    const struct plot_track *track;
    unsigned column;
    struct svg_scale x, y;
    bool dot_every_record;
};

/* Appends the paths of the classes "trace", "dots" and "missing", each only if it has something to show. */
void svg_trace(struct buffer *out, const struct svg_trace *trace);
