#include "cardfs/damage.h"

#include "base/bytes.h"
#include "cardfs/card_state.h"

#include <stdlib.h>
#include <string.h>
#include <zlib.h>

struct scan {
    struct card *card;
    unsigned file;
    bool past_end;          /* of the image, where all is zeros: a false count must not cost gigabytes of reading */
    uint32_t full_zero_crc; /* of a full block of zeros */
    uint8_t checks[IMAGE_PAGE_SIZE], block[IMAGE_PAGE_SIZE];
};

/* A page that the medium cannot give counts as zeros, and so fails its check. */
static bool read_page(struct scan *scan, uint32_t page, uint8_t *bytes, struct err *err) {
    if (pager_read(&scan->card->pager, page_offset(page), bytes, IMAGE_PAGE_SIZE, err))
        return true;
    memset(bytes, 0, IMAGE_PAGE_SIZE);
    return err->code == ERR_DAMAGED;
}

static bool begin_table_page(struct scan *scan, uint32_t block, struct err *err) {
    const struct file_geometry *geometry = &scan->card->files[scan->file].geometry;
    struct block_device *device = scan->card->pager.device;
    size_t got = 0;
    if (!scan->past_end &&
        device->ops->read(device, page_offset(geometry->data_page + block), scan->block, 1, &got, err))
        scan->past_end = got == 0;
    if (scan->past_end)
        memset(scan->block, 0, sizeof scan->block);
    return read_page(scan, geometry->table_page + block / IMAGE_CHECKS_PER_PAGE, scan->checks, err);
}

static bool check_block(struct scan *scan, uint32_t block, uint32_t records, bool *sound, struct err *err) {
    const struct file_geometry *geometry = &scan->card->files[scan->file].geometry;
    const size_t entry = block % IMAGE_CHECKS_PER_PAGE;
    if ((entry == 0 && !begin_table_page(scan, block, err)) ||
        (!scan->past_end && !read_page(scan, geometry->data_page + block, scan->block, err)))
        return false;
    const uint32_t crc = scan->past_end && records == geometry->block_records
                             ? scan->full_zero_crc
                             : (uint32_t)crc32(0, scan->block, records * geometry->record_size);
    *sound = (crc ^ image_block_tag(&scan->card->header, scan->file, block)) ==
             le_get32(scan->checks + entry * IMAGE_CHECK_SIZE);
    return true;
}

static bool add_loss(struct file_damage *damage, uint32_t first, uint32_t records, struct err *err) {
    if (damage->range_count == 0 || damage->ranges[damage->range_count - 1].last + 1 != first) {
        struct lost_range *ranges = array_grow(damage->ranges, damage->range_count, sizeof *ranges);
        if (!ranges)
            return err_no_memory(err);
        damage->ranges = ranges;
        ranges[damage->range_count++] = (struct lost_range){ .first = first, .lost_before = damage->lost };
    }
    damage->ranges[damage->range_count - 1].last = first + records - 1;
    damage->lost += records;
    return true;
}

static bool scan_file(struct card *card, unsigned file, struct file_damage *damage, struct job *job, struct err *err) {
    const struct file_geometry *geometry = &card->files[file].geometry;
    const struct file_name name = file_name(&card->header.layout.files[file]);
    const uint32_t count = card->header.layout.files[file].count;
    struct scan scan = { .card = card, .file = file };
    scan.full_zero_crc = (uint32_t)crc32(0, scan.block, geometry->block_records * geometry->record_size);
    for (uint32_t block = 0, done = 0; done < count; block++) {
        const uint32_t records = count - done < geometry->block_records ? count - done : geometry->block_records;
        bool sound = false;
        if (!job_continues(job, err) || !check_block(&scan, block, records, &sound, err) ||
            (!sound && !add_loss(damage, done + 1, records, err)))
            return false;
        done += records;
        if (block % IMAGE_CHECKS_PER_PAGE == 0 || done == count)
            job_progress(job, name.text, "records checked", done, count);
    }
    damage->crc_differs = damage->lost == 0 && !card_verify_crc(card, file, err);
    return !damage->crc_differs || err->code == ERR_DAMAGED;
}

bool card_find_damage(struct card *card, uint8_t files, struct card_damage *damage, struct job *job, struct err *err) {
    card_damage_free(damage);
    for (unsigned file = 0; file < CARD_FILES; file++) {
        if (!(files >> file & 1) || !file_in_use(&card->header.layout.files[file]))
            continue;
        if (!scan_file(card, file, &damage->files[file], job, err))
            return err_wrap(err, "%s", card->name.text);
        damage->examined |= (uint8_t)(1U << file);
    }
    return true;
}

void card_damage_free(struct card_damage *damage) {
    for (unsigned file = 0; file < CARD_FILES; file++)
        free(damage->files[file].ranges);
    *damage = (struct card_damage){ 0 };
}

bool card_is_damaged(const struct card_damage *damage) {
    for (unsigned file = 0; file < CARD_FILES; file++)
        if (file_is_damaged(&damage->files[file]))
            return true;
    return false;
}

const char *card_damaged_header(const struct card *card) {
    if (card->pager.other_copy_sound)
        return NULL;
    return card->pager.copy == 0 ? "B" : "A";
}
