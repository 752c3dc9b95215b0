/* A preset table into a card image. The file keeps its settings, since those are the plan's to decide. */
#include "cardfs/card.h"
#include "cardfs/card_rewrite.h"
#include "cli/flash_table.h"

#include <stdio.h>
#include <stdlib.h>

#define BATCH 2048

static bool load(struct flash_table *flash, const struct csv_file *csv, const struct card_layout *card,
                 const char *image, struct err *err) {
    char saver[320];
    snprintf(saver, sizeof saver, "canmem convert %s", text_shown(image).text);
    return flash_table_choose(flash, card, err) &&
           flash_table_load(flash, csv, card, card->files[flash->file].slots, saver, err);
}

/* Where a logger would go on, which also says which record is the oldest. */
static uint32_t choose_pointer(const struct flash_table *flash) {
    const struct file_layout *file = &flash->source->layout.files[flash->file];
    const bool is_live_ring = file->ring && file_is_logging(file);
    if (flash->facts.oldest > 1 && is_live_ring)
        return flash->facts.oldest - 1;
    if (flash->facts.oldest > 1)
        job_note(flash->cli->job,
                 "the rows run like a wrapped ring, but %s is no ring that logs, so it will read in the order of its "
                 "addresses",
                 file_name(file).text);
    return is_live_ring && file->count == file->slots ? 0 : file->count;
}

static bool copy_records(const struct flash_table *flash, struct card_rewrite *rewrite, struct err *err) {
    struct record_source *source = flash->source;
    const uint32_t total = source->layout.files[flash->file].count;
    struct record *records = malloc(BATCH * sizeof *records);
    bool ok = records || err_no_memory(err);
    for (uint32_t done = 0, got = 0; ok && done < total; done += got) {
        ok = job_continues(flash->cli->job, err) &&
             source->ops->read(source, flash->file, done + 1, total - done < BATCH ? total - done : BATCH, records,
                               &got, err) &&
             card_rewrite_write(rewrite, records, got, err);
        job_progress(flash->cli->job, "writing", "records", done + got, total);
    }
    free(records);
    return ok;
}

static bool store(const struct flash_table *flash, struct card_rewrite *rewrite, struct err *err) {
    const struct file_layout *file = &flash->source->layout.files[flash->file];
    if (!card_rewrite_replace_file(rewrite, flash->file, file, err) || !copy_records(flash, rewrite, err))
        return false;
    card_rewrite_set_pointer(rewrite, choose_pointer(flash));
    if (file->mode != FILE_MODE_READ)
        job_note(
            flash->cli->job,
            "%s keeps its mode, %s, in which a logger writes to it; \"mode\": \"read\" in the plan protects a table",
            file_name(file).text, file_mode_name(file->mode));
    return card_rewrite_commit(rewrite, err);
}

bool flash_table_into_image(struct cli *cli, const struct csv_file *csv, const char *image, struct err *err) {
    struct flash_table flash = { .cli = cli };
    bool ok;
    if (cli->dry_run) {
        struct card *card = card_open(image, CARD_READ, err);
        ok = card && load(&flash, csv, card_layout(card), image, err);
        card_close(card);
    } else {
        struct card_rewrite *rewrite = card_rewrite_begin(image, err);
        ok = rewrite && load(&flash, csv, card_rewrite_layout(rewrite), image, err) && store(&flash, rewrite, err);
        card_rewrite_free(rewrite);
    }
    ok = ok && flash_table_report(&flash, image, err);
    record_source_free(flash.source);
    return ok;
}
