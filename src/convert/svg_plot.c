#include "convert/svg_plot.h"

#include "base/civil_time.h"
#include "convert/scaling.h"
#include "convert/svg_trace.h"

#include <inttypes.h>
#include <math.h>
#include <string.h>

/* In pixels. */
enum {
    PAGE_WIDTH = 1000,
    RIGHT_EDGE = 960,
    LEAST_LEFT_EDGE = 60,
    HEADER_HEIGHT = 62,
    HEADING_HEIGHT = 28,
    FOOTER_HEIGHT = 70,
    INSET = 6, /* keeps a curve off the frame */
    DIGIT_WIDTH = 8,
};

/* Up to this many records are far enough apart for a dot each. */
#define FEW_RECORDS 100

#define SOFT_TEXT "fill=\"#555\""

struct page {
    struct buffer *out;
    const struct plot_data *data;
    const struct plot_track *track;
    struct plot_axis x_axis, y_axes[FILE_COMPONENTS];
    struct svg_scale x;
    int left, panel_height, bottom;
};

static void add_untrusted(struct buffer *out, const char *text) {
    const struct shown_text shown = text_shown(text);
    for (const char *at = shown.text; *at; at++) {
        if (strchr("<>&\"'", *at)) {
            buffer_printf(out, "&#%d;", *at);
        } else if (strncmp(at, "\xEF\xBF\xBE", 3) == 0 || strncmp(at, "\xEF\xBF\xBF", 3) == 0) {
            /* XML forbids these two besides the control characters. */
            buffer_append_text(out, at[2] == '\xBE' ? "\\uFFFE" : "\\uFFFF");
            at += 2;
        } else {
            buffer_append(out, at, 1);
        }
    }
}

static void begin_text(struct buffer *out, const char *name, double x, double y, const char *attributes) {
    buffer_printf(out, "<text class=\"%s\" x=\"%.1f\" y=\"%.1f\" %s>", name, x, y, attributes);
}

static void end_text(struct buffer *out, const char *rest) {
    buffer_printf(out, "%s</text>\n", rest);
}

static bool has_values(const struct plot_series *series) {
    return series->min <= series->max;
}

static bool is_whole(const struct column *column, const struct component_units *units) {
    return column->type->kind != VALUE_REAL &&
           (!units->scaled || (units->scale == floor(units->scale) && units->offset == floor(units->offset)));
}

static void lay_out(struct page *page) {
    const struct plot_data *data = page->data;
    page->track = data->time_fault == PLOT_TIME_SOUND ? &data->by_time : &data->by_record;
    if (data->time_fault != PLOT_TIME_SOUND)
        plot_axis_of_records(&page->x_axis, page->track->low, page->track->high, data->last_address);
    else if (data->records > 0)
        plot_axis_of_times(&page->x_axis, page->track->low, page->track->high);

    page->left = LEAST_LEFT_EDGE;
    for (unsigned i = 0; i < data->columns.count; i++) {
        const struct plot_series *series = &data->series[i];
        struct plot_axis *axis = &page->y_axes[i];
        if (has_values(series))
            plot_axis_of_values(axis, series->min, series->max, is_whole(&data->columns.at[i], &series->units));
        for (unsigned tick = 0; tick < axis->count; tick++) {
            const int needed = ((int)strlen(axis->ticks[tick].label) + 2) * DIGIT_WIDTH;
            page->left = needed > page->left ? needed : page->left;
        }
    }
    page->x = (struct svg_scale){ &page->x_axis, page->left + INSET, RIGHT_EDGE - INSET };
    const int panels = (int)data->columns.count;
    page->panel_height = panels > 3 ? 112 : 320 - 56 * panels;
    page->bottom = HEADER_HEIGHT + panels * (HEADING_HEIGHT + page->panel_height);
}

static void add_title_text(struct buffer *out, const struct svg_titles *titles) {
    add_untrusted(out, titles->card);
    buffer_append_text(out, titles->card[0] ? ": " : "");
    add_untrusted(out, titles->file);
}

static void add_time(struct buffer *out, const char *before, int64_t civil_ms, bool with_date) {
    const struct civil_text iso = civil_format(civil_ms * 1000);
    buffer_printf(out, "%s%.*s%s%s", before, with_date ? 10 : 0, iso.text, with_date ? " " : "",
                  iso.text + sizeof "2017-08-17");
}

static void add_summary(const struct page *page) {
    const struct plot_data *data = page->data;
    const int64_t day_ms = INT64_C(86400000);
    const int64_t first = page->track->low;
    const int64_t last = page->track->high;
    buffer_printf(page->out, "%" PRIu32 " record%s", data->records, data->records == 1 ? "" : "s");
    if (data->time_fault == PLOT_TIME_INVALID) {
        buffer_printf(page->out, ", by record number because record %" PRIu32 " has no valid time",
                      data->fault_address);
    } else if (data->time_fault == PLOT_TIME_GOES_BACK) {
        buffer_printf(page->out, ", by record number because the time goes back at record %" PRIu32,
                      data->fault_address);
    } else if (data->records > 0) {
        add_time(page->out, ", ", first, true);
        if (last > first)
            add_time(page->out, " to ", last, first / day_ms != last / day_ms);
    }
}

static void add_header(const struct page *page, const struct svg_titles *titles) {
    struct buffer *out = page->out;
    const int height = page->bottom + FOOTER_HEIGHT;
    buffer_printf(out,
                  "<?xml version=\"1.0\" encoding=\"UTF-8\"?>\n"
                  "<svg xmlns=\"http://www.w3.org/2000/svg\" width=\"%d\" height=\"%d\" viewBox=\"0 0 %d %d\" "
                  "font-family=\"Helvetica, Arial, sans-serif\" font-size=\"12\" fill=\"#222\">\n<title>",
                  PAGE_WIDTH, height, PAGE_WIDTH, height);
    add_title_text(out, titles);
    buffer_printf(out, "</title>\n<rect width=\"%d\" height=\"%d\" fill=\"#fff\"/>\n", PAGE_WIDTH, height);
    begin_text(out, "title", page->left, 32, "font-size=\"19\" font-weight=\"bold\"");
    add_title_text(out, titles);
    end_text(out, "");
    begin_text(out, "summary", page->left, 52, "font-size=\"13\" " SOFT_TEXT);
    add_summary(page);
    end_text(out, "");
}

/* In the digits that the CSV has. */
static void add_extremes(struct buffer *out, const struct column *column, const struct plot_series *series) {
    struct scaling scaling;
    if (series->units.scaled)
        scaling_init(&scaling, column->type, &series->units);
    const uint32_t extremes[] = { series->min_bits, series->max_bits };
    for (size_t i = 0; i < 2; i++) {
        buffer_append_text(out, i == 0 ? "min " : ", max ");
        const uint32_t bits = extremes[i];
        const uint8_t bytes[] = { (uint8_t)bits, (uint8_t)(bits >> 8), (uint8_t)(bits >> 16), (uint8_t)(bits >> 24) };
        char text[FLOAT_TEXT_CAPACITY];
        if (series->units.scaled)
            buffer_append(out, text, scaling_text(&scaling, bits, text));
        else
            value_format(column->type, bytes, column->type->size, false, out);
    }
}

static void add_heading(const struct page *page, unsigned index, int baseline) {
    struct buffer *out = page->out;
    const struct plot_series *series = &page->data->series[index];
    const struct column *column = &page->data->columns.at[index];
    begin_text(out, "name", page->left, baseline, "font-size=\"13\" font-weight=\"bold\"");
    add_untrusted(out, column->name);
    if (series->units.unit[0]) {
        buffer_append_text(out, " [");
        add_untrusted(out, series->units.unit);
    }
    end_text(out, series->units.unit[0] ? "]" : "");

    begin_text(out, "range", RIGHT_EDGE, baseline, "text-anchor=\"end\" " SOFT_TEXT);
    if (has_values(series))
        add_extremes(out, column, series);
    else
        buffer_append_text(out, "no values");
    if (series->missing > 0)
        buffer_printf(out, ", %" PRIu32 " NaN or infinite (red marks)", series->missing);
    end_text(out, "");
}

static void add_grid(const struct page *page, const struct svg_scale *y, int top) {
    struct buffer *out = page->out;
    buffer_append_text(out, "<path class=\"grid\" fill=\"none\" stroke=\"#e2e2e2\" d=\"");
    for (unsigned i = 0; i < page->x_axis.count; i++)
        buffer_printf(out, "M%.1f %dv%d", svg_position(&page->x, page->x_axis.ticks[i].at), top, page->panel_height);
    for (unsigned i = 0; i < y->axis->count; i++)
        buffer_printf(out, "M%d %.1fH%d", page->left, svg_position(y, y->axis->ticks[i].at), RIGHT_EDGE);
    buffer_printf(out, "\"/>\n<rect x=\"%d.5\" y=\"%d.5\" width=\"%d\" height=\"%d\" fill=\"none\" stroke=\"#888\"/>\n",
                  page->left, top, RIGHT_EDGE - page->left, page->panel_height);
    for (unsigned i = 0; i < y->axis->count; i++) {
        begin_text(out, "value", page->left - 6, svg_position(y, y->axis->ticks[i].at), "dy=\"4\" text-anchor=\"end\"");
        end_text(out, y->axis->ticks[i].label);
    }
}

static void add_panel(const struct page *page, unsigned index) {
    const int top = HEADER_HEIGHT + HEADING_HEIGHT + (int)index * (HEADING_HEIGHT + page->panel_height);
    const struct svg_trace trace = { .track = page->track,
                                     .column = index,
                                     .x = page->x,
                                     .y = { &page->y_axes[index], top + page->panel_height - INSET, top + INSET },
                                     .dot_every_record = page->data->records <= FEW_RECORDS };
    buffer_append_text(page->out, "<g class=\"panel\">\n");
    add_heading(page, index, top - 7);
    add_grid(page, &trace.y, top);
    svg_trace(page->out, &trace);
    buffer_append_text(page->out, "</g>\n");
}

static void add_x_axis(const struct page *page, const char *zone) {
    struct buffer *out = page->out;
    for (unsigned i = 0; i < page->x_axis.count; i++) {
        const struct plot_tick *tick = &page->x_axis.ticks[i];
        const double x = svg_position(&page->x, tick->at);
        buffer_printf(out, "<path stroke=\"#888\" d=\"M%.1f %dv5\"/>\n", x, page->bottom);
        begin_text(out, "tick", x, page->bottom + 19, "text-anchor=\"middle\"");
        end_text(out, tick->label);
        if (tick->date[0]) {
            begin_text(out, "date", x, page->bottom + 34, "text-anchor=\"middle\" " SOFT_TEXT);
            end_text(out, tick->date);
        }
    }
    begin_text(out, "axis", (page->left + RIGHT_EDGE) / 2.0, page->bottom + 54,
               "font-size=\"13\" text-anchor=\"middle\"");
    if (page->data->time_fault != PLOT_TIME_SOUND) {
        end_text(out, "Record number");
    } else if (zone[0]) {
        buffer_append_text(out, "Time (UTC");
        add_untrusted(out, strcmp(zone, "Z") == 0 ? "" : zone);
        end_text(out, ")");
    } else {
        end_text(out, "Time (logger's clock)");
    }
}

void svg_plot(struct buffer *out, const struct plot_data *data, const struct svg_titles *titles) {
    struct page page = { .out = out, .data = data };
    lay_out(&page);
    add_header(&page, titles);
    for (unsigned i = 0; i < data->columns.count; i++)
        add_panel(&page, i);
    add_x_axis(&page, titles->zone);
    buffer_append_text(out, "</svg>\n");
}
