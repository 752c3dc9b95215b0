#include "convert/text_sink.h"

#include "base/float_text.h"
#include "convert/quoting.h"
#include "convert/row_queue.h"

#include <stdlib.h>
#include <string.h>

/* Fewer records than this come from a slow source, or are not worth handing to another thread. */
#define QUEUED_BATCH_MIN 256

struct text_sink {
    struct record_sink base;
    struct output *output;
    bool is_stdout;
    struct text_style style;
    const struct card_units *units;
    struct buffer frame; /* the text around the rows, until it is written */
    bool has_file, has_row;

    /* From begin_file to end_file. */
    struct row_format *format;
    struct row_queue *rows;
};

static bool write_frame(struct text_sink *sink, struct err *err) {
    if (sink->frame.failed)
        return err_no_memory(err);
    const bool ok = output_write(sink->output, buffer_text(&sink->frame), sink->frame.size, err);
    buffer_truncate(&sink->frame, 0);
    return ok;
}

static void add_csv_header(struct text_sink *sink, const struct columns *columns) {
    const struct dialect *dialect = text_style_dialect(&sink->style);
    struct buffer *out = &sink->frame;
    buffer_printf(out, "%s" COLUMN_RECORD "%s" COLUMN_TIME, dialect->file_start, dialect->separator);
    for (unsigned i = 0; i < columns->count; i++) {
        buffer_append_text(out, dialect->separator);
        quote_csv(out, columns->at[i].name);
    }
    if (sink->style.changed)
        buffer_printf(out, "%s" COLUMN_CHANGED, dialect->separator);
    buffer_append_text(out, dialect->line_end);
}

static void add_json_text(struct buffer *out, const char *key, const char *text) {
    buffer_printf(out, ",\"%s\":", key);
    quote_json(out, text);
}

static void add_json_number(struct buffer *out, const char *key, double value) {
    char text[FLOAT_TEXT_CAPACITY];
    double_text(value, text);
    buffer_printf(out, ",\"%s\":%s", key, text);
}

static void add_json_component(struct buffer *out, const struct column *column, const struct component *component,
                               const struct component_units *units) {
    buffer_printf(out, "\n  {\"number\":%u", column->component + 1);
    add_json_text(out, "name", component->name);
    add_json_text(out, "key", column->name);
    add_json_text(out, "type", column->type->iec_name);
    if (units->scaled) {
        add_json_number(out, "scale", units->scale);
        add_json_number(out, "offset", units->offset);
    }
    if (units->unit[0] != '\0')
        add_json_text(out, "unit", units->unit);
    buffer_append_text(out, "}");
}

static void add_json_file(struct text_sink *sink, unsigned file, const struct file_layout *layout,
                          const struct columns *columns) {
    struct buffer *out = &sink->frame;
    buffer_printf(out, "%s\n {\"number\":%u", sink->has_file ? "," : "", file + 1);
    add_json_text(out, "name", file_name(layout).text);
    buffer_append_text(out, ",\"components\":[");
    for (unsigned i = 0; i < columns->count; i++) {
        const unsigned component = columns->at[i].component;
        buffer_append_text(out, i > 0 ? "," : "");
        add_json_component(out, &columns->at[i], &layout->components[component],
                           &sink->units->components[file][component]);
    }
    buffer_append_text(out, "\n ],\"records\":[");
}

/* The text waits for the first file, so that a source which cannot even begin leaves stdout empty. */
static bool text_begin_card(struct record_sink *base, const struct card_layout *layout, uint8_t files,
                            struct err *err) {
    struct text_sink *sink = (struct text_sink *)base;
    sink->style.lacks_changed = base->lacks_changed;
    if (sink->style.format != TEXT_JSON)
        return (files & (files - 1)) == 0 || err_set(err, ERR_INPUT, "CSV and JSON Lines hold only one file");
    buffer_append_text(&sink->frame, "{\"card\":");
    quote_json(&sink->frame, layout->name);
    buffer_append_text(&sink->frame, ",\"files\":[");
    return true;
}

static bool text_begin_file(struct record_sink *base, unsigned file, const struct file_layout *layout,
                            struct err *err) {
    struct text_sink *sink = (struct text_sink *)base;
    struct columns columns;
    columns_init(&columns, layout);
    sink->format = row_format_new(&sink->style, &columns, sink->units->components[file]);
    sink->rows = sink->format ? row_queue_new(sink->format) : NULL;
    if (!sink->rows)
        return err_no_memory(err);

    if (sink->style.format == TEXT_CSV)
        add_csv_header(sink, &columns);
    else if (sink->style.format == TEXT_JSON)
        add_json_file(sink, file, layout, &columns);
    sink->has_file = true;
    sink->has_row = false;
    return write_frame(sink, err);
}

static bool write_oldest_rows(struct text_sink *sink, struct err *err) {
    size_t length = 0;
    const char *text = row_queue_take(sink->rows, &length);
    const size_t comma = sink->style.format == TEXT_JSON && !sink->has_row ? 1 : 0;
    sink->has_row = true;
    return output_write(sink->output, text + comma, length - comma, err);
}

static bool text_flush(struct record_sink *base, struct err *err) {
    struct text_sink *sink = (struct text_sink *)base;
    while (!row_queue_is_empty(sink->rows))
        if (!write_oldest_rows(sink, err))
            return false;
    return !sink->is_stdout || output_flush(sink->output, err);
}

static bool text_write(struct record_sink *base, const struct record *records, uint32_t count, struct err *err) {
    struct text_sink *sink = (struct text_sink *)base;
    for (uint32_t done = 0; done < count;) {
        const uint32_t rows = count - done < ROW_QUEUE_BATCH ? count - done : ROW_QUEUE_BATCH;
        row_queue_add(sink->rows, records + done, rows);
        if (row_queue_is_full(sink->rows) && !write_oldest_rows(sink, err))
            return false;
        done += rows;
    }
    /* A read-out can take an hour, and someone may be watching. */
    return count >= QUEUED_BATCH_MIN || text_flush(base, err);
}

static void free_rows(struct text_sink *sink) {
    row_queue_free(sink->rows);
    row_format_free(sink->format);
    sink->format = NULL;
    sink->rows = NULL;
}

static bool text_end_file(struct record_sink *base, struct err *err) {
    struct text_sink *sink = (struct text_sink *)base;
    if (!text_flush(base, err))
        return false;
    free_rows(sink);
    if (sink->style.format == TEXT_JSON)
        buffer_append_text(&sink->frame, "\n ]}");
    return write_frame(sink, err);
}

static bool text_commit(struct record_sink *base, struct err *err) {
    struct text_sink *sink = (struct text_sink *)base;
    if (sink->style.format == TEXT_JSON)
        buffer_append_text(&sink->frame, "\n]}\n");
    return write_frame(sink, err) && output_commit(sink->output, err);
}

static void text_free(struct record_sink *base) {
    struct text_sink *sink = (struct text_sink *)base;
    free_rows(sink);
    buffer_free(&sink->frame);
    output_free(sink->output);
    free(sink);
}

static const struct record_sink_ops text_ops = {
    .begin_card = text_begin_card,
    .begin_file = text_begin_file,
    .write = text_write,
    .flush = text_flush,
    .end_file = text_end_file,
    .commit = text_commit,
    .free = text_free,
};

struct record_sink *text_sink_open(const char *path, enum output_sync sync, const struct text_style *style,
                                   const struct card_units *units, struct err *err) {
    struct text_sink *sink = calloc(1, sizeof *sink);
    if (!sink) {
        (void)err_no_memory(err);
        return NULL;
    }
    sink->output = output_open(path, sync, err);
    if (!sink->output) {
        free(sink);
        return NULL;
    }
    sink->base.ops = &text_ops;
    sink->is_stdout = strcmp(path, "-") == 0;
    sink->style = *style;
    sink->units = units;
    return &sink->base;
}
