#include "cardfs/card_rewrite.h"

#include "base/quantity.h"
#include "cardfs/card.h"
#include "cardfs/image_sink.h"

#include <inttypes.h>
#include <stdlib.h>

#define COPY_BATCH 4096U

struct card_rewrite {
    struct card *old; /* holds the lock */
    struct record_sink *sink;
    struct file_layout *replaced; /* within the sink's layout; NULL until a file has been chosen */
    struct record batch[COPY_BATCH];
};

struct card_rewrite *card_rewrite_begin(const char *path, struct err *err) {
    struct card_rewrite *rewrite = calloc(1, sizeof *rewrite);
    if (!rewrite) {
        (void)err_no_memory(err);
        return NULL;
    }
    rewrite->old = card_open(path, CARD_WRITE, err);
    rewrite->sink = rewrite->old ? image_sink_open_locked(path, err) : NULL;
    if (rewrite->sink && rewrite->sink->ops->begin_card(rewrite->sink, card_layout(rewrite->old), UINT8_MAX, err))
        return rewrite;
    card_rewrite_free(rewrite);
    return NULL;
}

const struct card_layout *card_rewrite_layout(const struct card_rewrite *rewrite) {
    return image_sink_layout(rewrite->sink);
}

static bool keep_file(struct card_rewrite *rewrite, unsigned file, struct err *err) {
    struct record_sink *sink = rewrite->sink;
    const struct file_layout *layout = &card_layout(rewrite->old)->files[file];
    if (!sink->ops->begin_file(sink, file, layout, err))
        return false;
    for (uint32_t done = 0; done < layout->count;) {
        const uint32_t count = layout->count - done < COPY_BATCH ? layout->count - done : COPY_BATCH;
        if (!card_read(rewrite->old, file, done + 1, count, rewrite->batch, err) ||
            !sink->ops->write(sink, rewrite->batch, count, err))
            return false;
        done += count;
    }
    return card_verify_crc(rewrite->old, file, err) && sink->ops->end_file(sink, err);
}

static bool check_room(const struct card_layout *card, unsigned file, uint32_t size, struct err *err) {
    uint32_t room = card->capacity;
    for (unsigned other = 0; other < CARD_FILES; other++)
        room -= other == file ? 0 : card->files[other].size;
    return size <= room || err_set(err, ERR_INPUT, "file %u needs %s, but the card has room for %s", file + 1,
                                   format_size(size).text, format_size(room).text);
}

bool card_rewrite_replace_file(struct card_rewrite *rewrite, unsigned file, const struct file_layout *settings,
                               struct err *err) {
    if (rewrite->replaced)
        return err_set(err, ERR_INPUT, "only one file can be replaced at a time");
    struct file_layout empty = *settings;
    empty.count = 0;
    if (!check_room(card_layout(rewrite->old), file, empty.size, err))
        return false;
    /* The sink lets only its last file grow. */
    for (unsigned other = 0; other < CARD_FILES; other++)
        if (other != file && !keep_file(rewrite, other, err))
            return false;
    rewrite->replaced = &image_sink_layout(rewrite->sink)->files[file];
    return rewrite->sink->ops->begin_file(rewrite->sink, file, &empty, err);
}

bool card_rewrite_write(struct card_rewrite *rewrite, const struct record *records, uint32_t count, struct err *err) {
    struct file_layout *file = rewrite->replaced;
    const uint32_t limit = file->slots > 0 ? file->slots : UINT32_MAX;
    for (uint32_t i = 0; i < count; i++) {
        if (records[i].address == 0 || records[i].address > limit)
            return err_set(err, ERR_INPUT, "record %" PRIu32 " is outside 1..%" PRIu32, records[i].address, limit);
        if (file->count < records[i].address)
            file->count = records[i].address;
    }
    return rewrite->sink->ops->write(rewrite->sink, records, count, err);
}

void card_rewrite_set_pointer(struct card_rewrite *rewrite, uint32_t pointer) {
    rewrite->replaced->pointer = pointer;
}

bool card_rewrite_commit(struct card_rewrite *rewrite, struct err *err) {
    struct record_sink *sink = rewrite->sink;
    return !rewrite->replaced || (sink->ops->end_file(sink, err) && sink->ops->commit(sink, err));
}

void card_rewrite_free(struct card_rewrite *rewrite) {
    if (!rewrite)
        return;
    record_sink_free(rewrite->sink);
    card_close(rewrite->old);
    free(rewrite);
}
