#include "convert/svg_trace.h"

#include <math.h>

#define TRACE_COLOUR "#14508c"
#define MISSING_COLOUR "#c0392b"
/* A piece of the curve that is narrower, in pixels, could be overlooked, and gets a dot. */
#define NARROW_PIECE 1.5

struct pen {
    struct buffer line, dots, missing;
    bool down;
    double start_x, x, y;
};

static void add_dot(struct pen *pen) {
    buffer_printf(&pen->dots, "M%.1f %.1fh.01", pen->x, pen->y);
}

static void lift(struct pen *pen, const struct svg_trace *trace) {
    if (pen->down && !trace->dot_every_record && pen->x - pen->start_x < NARROW_PIECE)
        add_dot(pen);
    pen->down = false;
}

static void go_vertically(struct pen *pen, double y) {
    if (fabs(y - pen->y) >= 0.05) {
        buffer_printf(&pen->line, "V%.1f", y);
        pen->y = y;
    }
}

static void draw_cell(struct pen *pen, const struct svg_trace *trace, const struct plot_cell *cell, double x) {
    pen->x = x;
    pen->y = svg_position(&trace->y, cell->first);
    buffer_printf(&pen->line, "%c%.1f %.1f", pen->down ? 'L' : 'M', x, pen->y);
    if (!pen->down)
        pen->start_x = x;
    pen->down = true;
    const bool rises = cell->last >= cell->first;
    go_vertically(pen, svg_position(&trace->y, rises ? cell->min : cell->max));
    go_vertically(pen, svg_position(&trace->y, rises ? cell->max : cell->min));
    go_vertically(pen, svg_position(&trace->y, cell->last));
    if (trace->dot_every_record)
        add_dot(pen);
}

static void add_path(struct buffer *out, const char *name, const char *colour, double width, struct buffer *path) {
    if (path->size > 0)
        buffer_printf(out,
                      "<path class=\"%s\" fill=\"none\" stroke=\"%s\" stroke-width=\"%g\" stroke-linecap=\"round\" "
                      "stroke-linejoin=\"round\" d=\"%s\"/>\n",
                      name, colour, width, buffer_text(path));
    out->failed |= path->failed;
    buffer_free(path);
}

void svg_trace(struct buffer *out, const struct svg_trace *trace) {
    const int64_t gap_limit = plot_track_gap_limit(trace->track);
    struct pen pen = { 0 };
    int64_t previous_x = trace->track->low;
    for (size_t i = 0; i < plot_track_size(trace->track); i++) {
        const struct plot_bin *bin = plot_track_bin(trace->track, i);
        if (!bin->used)
            continue;
        const struct plot_cell *cell = &bin->cells[trace->column];
        const double x = svg_position(&trace->x, (double)(bin->first_x + bin->last_x) / 2);
        if (cell->starts_missing || bin->first_x - previous_x > gap_limit)
            lift(&pen, trace);
        if (cell->has_value)
            draw_cell(&pen, trace, cell, x);
        if (cell->ends_missing)
            lift(&pen, trace);
        if (cell->has_missing)
            buffer_printf(&pen.missing, "M%.1f %.0fv4", x, trace->y.from + 1);
        previous_x = bin->last_x;
    }
    lift(&pen, trace);
    add_path(out, "trace", TRACE_COLOUR, 1.2, &pen.line);
    add_path(out, "dots", TRACE_COLOUR, 4, &pen.dots);
    add_path(out, "missing", MISSING_COLOUR, 1.5, &pen.missing);
}
