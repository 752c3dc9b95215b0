#include "records/split_sink.h"

#include <stdlib.h>

struct split_sink {
    struct record_sink base;
    struct record_sink *sinks[CARD_FILES];
    struct record_sink *current;
};

static bool split_begin_card(struct record_sink *sink, const struct card_layout *layout, uint8_t files,
                             struct err *err) {
    const struct split_sink *split = (struct split_sink *)sink;
    for (unsigned file = 0; file < CARD_FILES; file++) {
        struct record_sink *part = split->sinks[file];
        if (!part)
            continue;
        part->lacks_changed = sink->lacks_changed;
        if (!part->ops->begin_card(part, layout, (uint8_t)(files & 1U << file), err))
            return false;
    }
    return true;
}

static bool split_begin_file(struct record_sink *sink, unsigned file, const struct file_layout *layout,
                             struct err *err) {
    struct split_sink *split = (struct split_sink *)sink;
    split->current = split->sinks[file];
    return split->current->ops->begin_file(split->current, file, layout, err);
}

static bool split_write(struct record_sink *sink, const struct record *records, uint32_t count, struct err *err) {
    struct record_sink *current = ((struct split_sink *)sink)->current;
    return current->ops->write(current, records, count, err);
}

static bool split_end_file(struct record_sink *sink, struct err *err) {
    struct record_sink *current = ((struct split_sink *)sink)->current;
    return current->ops->end_file(current, err);
}

static bool split_commit(struct record_sink *sink, struct err *err) {
    const struct split_sink *split = (struct split_sink *)sink;
    for (unsigned file = 0; file < CARD_FILES; file++)
        if (split->sinks[file] && !split->sinks[file]->ops->commit(split->sinks[file], err))
            return false;
    return true;
}

static void free_all(struct record_sink *const sinks[CARD_FILES]) {
    for (unsigned file = 0; file < CARD_FILES; file++)
        record_sink_free(sinks[file]);
}

static void split_free(struct record_sink *sink) {
    free_all(((struct split_sink *)sink)->sinks);
    free(sink);
}

static const struct record_sink_ops split_ops = {
    .begin_card = split_begin_card,
    .begin_file = split_begin_file,
    .write = split_write,
    .end_file = split_end_file,
    .commit = split_commit,
    .free = split_free,
};

struct record_sink *split_sink_new(struct record_sink *const sinks[CARD_FILES], struct err *err) {
    struct split_sink *split = calloc(1, sizeof *split);
    if (!split) {
        free_all(sinks);
        (void)err_no_memory(err);
        return NULL;
    }
    split->base.ops = &split_ops;
    for (unsigned file = 0; file < CARD_FILES; file++)
        split->sinks[file] = sinks[file];
    return &split->base;
}
