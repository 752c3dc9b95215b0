#include "cardfs/image_source.h"

#include "cardfs/card.h"

#include <stdlib.h>

/* Enough for large reads, and few enough to stay in the processor's cache. */
#define IMAGE_BATCH 4096

struct image_source {
    struct record_source source;
    struct card *card;
    struct job *job;
    uint64_t delivered; /* of the current file */
};

static bool image_begin_file(struct record_source *source, unsigned file, struct err *err) {
    struct image_source *image = (struct image_source *)source;
    (void)file;
    image->delivered = 0;
    return job_continues(image->job, err);
}

static bool image_read(struct record_source *source, unsigned file, uint32_t first, uint32_t count,
                       struct record *records, uint32_t *got, struct err *err) {
    struct image_source *image = (struct image_source *)source;
    const uint32_t total = source->layout.files[file].count;
    if (!card_read(image->card, file, first, count, records, err))
        return false;
    *got = count;
    const bool completes = image->delivered < total && image->delivered + count >= total;
    image->delivered += count;
    /* Each block has matched its check, in whatever order they came, so the checks stand for the records. */
    return !completes || card_verify_crc(image->card, file, err);
}

static void image_free(struct record_source *source) {
    card_close(((struct image_source *)source)->card);
    free(source);
}

struct record_source *image_source_open(const char *path, struct job *job, struct err *err) {
    static const struct record_source_ops ops = { .begin_file = image_begin_file,
                                                  .read = image_read,
                                                  .free = image_free };
    struct card *card = card_open(path, CARD_READ, err);
    if (!card)
        return NULL;
    struct image_source *image = malloc(sizeof *image);
    if (!image) {
        card_close(card);
        err_format(err, ERR_IO, "out of memory");
        return NULL;
    }
    *image = (struct image_source){
        .source = { .ops = &ops, .layout = *card_layout(card), .batch = IMAGE_BATCH },
        .card = card,
        .job = job,
    };
    return &image->source;
}
