#include "convert/svg_sink.h"

#include "convert/svg_plot.h"

#include <stdlib.h>

struct svg_sink {
    struct record_sink base;
    struct output *output;
    const char *zone;
    const struct card_units *units;
    char card[TEXT_CAPACITY(CARD_NAME_LENGTH)];
    struct file_name file;
    struct plot_data *data;
    struct buffer document;
};

static bool svg_begin_card(struct record_sink *base, const struct card_layout *layout, uint8_t files, struct err *err) {
    struct svg_sink *sink = (struct svg_sink *)base;
    text_copy(sink->card, sizeof sink->card, layout->name);
    return (files != 0 && (files & (files - 1)) == 0) || err_set(err, ERR_INPUT, "a plot shows exactly one file");
}

static bool svg_begin_file(struct record_sink *base, unsigned file, const struct file_layout *layout, struct err *err) {
    struct svg_sink *sink = (struct svg_sink *)base;
    sink->file = file_name(layout);
    sink->data = plot_data_new(layout, sink->units->components[file]);
    return sink->data != NULL || err_no_memory(err);
}

static bool svg_write(struct record_sink *base, const struct record *records, uint32_t count, struct err *err) {
    (void)err;
    plot_data_add(((struct svg_sink *)base)->data, records, count);
    return true;
}

/* Draws at once, so that a folder of plots holds the bins of only one at a time. */
static bool svg_end_file(struct record_sink *base, struct err *err) {
    struct svg_sink *sink = (struct svg_sink *)base;
    svg_plot(&sink->document, sink->data, &(struct svg_titles){ sink->card, sink->file.text, sink->zone });
    free(sink->data);
    sink->data = NULL;
    return !sink->document.failed || err_no_memory(err);
}

static bool svg_commit(struct record_sink *base, struct err *err) {
    struct svg_sink *sink = (struct svg_sink *)base;
    return output_write(sink->output, buffer_text(&sink->document), sink->document.size, err) &&
           output_commit(sink->output, err);
}

static void svg_free(struct record_sink *base) {
    struct svg_sink *sink = (struct svg_sink *)base;
    free(sink->data);
    buffer_free(&sink->document);
    output_free(sink->output);
    free(sink);
}

static const struct record_sink_ops svg_ops = {
    .begin_card = svg_begin_card,
    .begin_file = svg_begin_file,
    .write = svg_write,
    .end_file = svg_end_file,
    .commit = svg_commit,
    .free = svg_free,
};

struct record_sink *svg_sink_open(const char *path, enum output_sync sync, const char *zone,
                                  const struct card_units *units, struct err *err) {
    struct svg_sink *sink = calloc(1, sizeof *sink);
    if (!sink) {
        (void)err_no_memory(err);
        return NULL;
    }
    *sink = (struct svg_sink){ .base.ops = &svg_ops, .zone = zone, .units = units };
    sink->output = output_open(path, sync, err);
    if (sink->output)
        return &sink->base;
    free(sink);
    return NULL;
}
