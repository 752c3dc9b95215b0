/* Reading and writing records, and the checks that cover them. */
#include "base/bytes.h"
#include "cardfs/card_state.h"

#include <inttypes.h>
#include <stdlib.h>
#include <string.h>
#include <zlib.h>

#define WINDOW_BLOCKS 32U
#define CRC_BITS 32

static uint32_t smaller(uint32_t a, uint32_t b) {
    return a < b ? a : b;
}

static uint32_t crc_of(const uint8_t *bytes, uint32_t size) {
    return (uint32_t)crc32(0, bytes, size);
}

/* What a difference in a CRC becomes once `size` more bytes follow. */
static uint32_t crc_shift(uint32_t difference, uint64_t size) {
    return (uint32_t)crc32_combine(difference, 0, (z_off_t)size);
}

static uint32_t crc_append_zeros(uint32_t crc, uint32_t size) {
    return ~crc_shift(~crc, size);
}

static uint32_t file_count(const struct card *card, unsigned file) {
    return card->header.layout.files[file].count;
}

static uint32_t used_blocks(const struct card *card, unsigned file) {
    return image_blocks_for(&card->files[file].geometry, file_count(card, file));
}

/* For a block in use, or the one after those. */
static uint32_t records_in_block(const struct card *card, unsigned file, uint32_t block) {
    const uint32_t per_block = card->files[file].geometry.block_records;
    return smaller(file_count(card, file) - block * per_block, per_block);
}

static uint32_t bytes_in_block(const struct card *card, unsigned file, uint32_t block) {
    return records_in_block(card, file, block) * card->files[file].geometry.record_size;
}

static bool wrap_file(const struct card *card, unsigned file, struct err *err) {
    return err_wrap(err, "%s: file %u (%s)", card->name.text, file + 1,
                    text_shown(file_name(&card->header.layout.files[file]).text).text);
}

static bool check_block(const struct card *card, unsigned file, uint32_t block, uint32_t crc, const uint8_t *check,
                        struct err *err) {
    if ((crc ^ image_block_tag(&card->header, file, block)) == le_get32(check))
        return true;
    const uint32_t before = block * card->files[file].geometry.block_records;
    return err_set(err, ERR_DAMAGED, "records %" PRIu32 " to %" PRIu32 " are damaged or missing", before + 1,
                   before + records_in_block(card, file, block));
}

static bool check_addresses(const struct card *card, unsigned file, uint32_t first, uint32_t count, struct err *err) {
    const uint32_t slots = card->header.layout.files[file].slots;
    if (first >= 1 && (uint64_t)first - 1 + count <= slots)
        return true;
    return err_set(err, ERR_INPUT, "record %" PRIu64 " is outside 1..%" PRIu32,
                   first == 0 ? 0 : (uint64_t)first - 1 + count, slots);
}

static bool read_checks(struct card *card, unsigned file, uint32_t first, uint32_t blocks, uint8_t *checks,
                        struct err *err) {
    const uint64_t offset = page_offset(card->files[file].geometry.table_page) + (uint64_t)first * IMAGE_CHECK_SIZE;
    return pager_read(&card->pager, offset, checks, (size_t)blocks * IMAGE_CHECK_SIZE, err);
}

static bool load_window(struct card *card, unsigned file, uint32_t first, uint32_t wanted, struct err *err) {
    struct read_window *window = &card->window;
    const uint32_t blocks = smaller(wanted, WINDOW_BLOCKS);
    uint8_t checks[WINDOW_BLOCKS * IMAGE_CHECK_SIZE];
    if (!window->bytes)
        window->bytes = calloc(1, (size_t)WINDOW_BLOCKS * IMAGE_PAGE_SIZE + PACKING_SLACK);
    if (!window->bytes)
        return err_no_memory(err);
    *window = (struct read_window){ .bytes = window->bytes, .file = file, .first = first };
    card_seal_block(card, file);
    if (!read_checks(card, file, first, blocks, checks, err) ||
        !pager_read(&card->pager, page_offset(card->files[file].geometry.data_page + first), window->bytes,
                    (size_t)blocks * IMAGE_PAGE_SIZE, err))
        return false;
    for (; window->blocks < blocks; window->blocks++) {
        const size_t at = window->blocks;
        const uint32_t block = first + window->blocks;
        const uint32_t crc = crc_of(window->bytes + at * IMAGE_PAGE_SIZE, bytes_in_block(card, file, block));
        if (!check_block(card, file, block, crc, checks + at * IMAGE_CHECK_SIZE, err))
            return false;
    }
    return true;
}

/* Reads `count` stored records, from the one at `index` (from 0). */
static bool read_stored(struct card *card, unsigned file, uint32_t index, uint32_t count, struct record *records,
                        struct err *err) {
    const struct file_geometry *geometry = &card->files[file].geometry;
    const struct read_window *window = &card->window;
    const uint32_t end = index + count;
    while (index < end) {
        const uint32_t block = index / geometry->block_records;
        const uint32_t skipped = index % geometry->block_records;
        const uint32_t taken = smaller(end - index, geometry->block_records - skipped);
        const bool loaded = window->file == file && block >= window->first && block < window->first + window->blocks;
        if (!loaded && !load_window(card, file, block, image_blocks_for(geometry, end) - block, err))
            return false;
        const size_t at = (size_t)(block - window->first) * IMAGE_PAGE_SIZE + (size_t)skipped * geometry->record_size;
        packing_get(&card->files[file].packing, window->bytes + at, index + 1, taken, records);
        records += taken;
        index += taken;
    }
    return true;
}

bool card_read(struct card *card, unsigned file, uint32_t first, uint32_t count, struct record *records,
               struct err *err) {
    if (!check_addresses(card, file, first, count, err))
        return wrap_file(card, file, err);
    const uint32_t stored = first > file_count(card, file) ? 0 : smaller(count, file_count(card, file) - (first - 1));
    for (uint32_t i = stored; i < count; i++)
        records[i] = (struct record){ .address = first + i };
    return read_stored(card, file, first - 1, stored, records, err) || wrap_file(card, file, err);
}

/* A CRC is linear: the file's changes by the block's own change, shifted past the bytes that follow the block. */
void card_seal_block(struct card *card, unsigned file) {
    struct open_block *open = &card->files[file].open;
    if (!open->bytes)
        return;
    const struct file_geometry *geometry = &card->files[file].geometry;
    const uint32_t size = bytes_in_block(card, file, open->number);
    const uint32_t grown = size - open->old_size;
    const uint32_t crc = crc_of(open->bytes, size);
    const uint64_t following =
        (uint64_t)(file_count(card, file) - open->number * geometry->block_records) * geometry->record_size - size;
    uint32_t *file_crc = &card->header.storage[file].crc;
    *file_crc = crc_append_zeros(*file_crc, grown) ^ crc_shift(crc_append_zeros(open->old_crc, grown) ^ crc, following);
    le_put(open->check, IMAGE_CHECK_SIZE, crc ^ image_block_tag(&card->header, file, open->number));
    open->bytes = NULL;
}

/* Opens a block in use, or the one after those. A damaged one is refused, since sealing it would hide the damage. */
static bool open_block(struct card *card, unsigned file, uint32_t block, struct err *err) {
    struct card_file *state = &card->files[file];
    if (state->open.bytes && state->open.number == block)
        return true;
    card_seal_block(card, file);
    if (pager_room(&card->pager) < 2 && !(card_flush(card, err) && card_begin_change(card, err)))
        return false;
    const uint32_t size = bytes_in_block(card, file, block);
    const size_t entry = block % IMAGE_CHECKS_PER_PAGE;
    uint8_t *table = pager_stage(&card->pager, state->geometry.table_page + block / IMAGE_CHECKS_PER_PAGE,
                                 size == 0 && entry == 0, err);
    uint8_t *bytes = table ? pager_stage(&card->pager, state->geometry.data_page + block, size == 0, err) : NULL;
    if (!bytes)
        return wrap_file(card, file, err);
    uint8_t *check = table + entry * IMAGE_CHECK_SIZE;
    const uint32_t crc = crc_of(bytes, size);
    if (size > 0 && !check_block(card, file, block, crc, check, err))
        return wrap_file(card, file, err);
    /* No check covers the rest of the page, and it is about to become records. */
    memset(bytes + size, 0, IMAGE_PAGE_SIZE - size);
    state->open =
        (struct open_block){ .bytes = bytes, .check = check, .number = block, .old_size = size, .old_crc = crc };
    return true;
}

bool card_write(struct card *card, unsigned file, const struct record *record, struct err *err) {
    if (!check_addresses(card, file, record->address, 1, err))
        return wrap_file(card, file, err);
    if (!card_begin_change(card, err))
        return false;
    struct card_file *state = &card->files[file];
    uint32_t *count = &card->header.layout.files[file].count;
    const uint32_t per_block = state->geometry.block_records;
    const uint32_t block = (record->address - 1) / per_block;
    card->window.blocks = 0;
    while (*count < block * per_block) {
        const uint32_t passed = *count / per_block;
        if (!open_block(card, file, passed, err))
            return false;
        *count = (passed + 1) * per_block;
    }
    if (!open_block(card, file, block, err))
        return false;
    packing_put(&state->packing, record,
                state->open.bytes + (size_t)((record->address - 1) % per_block) * state->geometry.record_size);
    if (*count < record->address)
        *count = record->address;
    return true;
}

uint32_t card_file_crc(struct card *card, unsigned file) {
    card_seal_block(card, file);
    return card->header.storage[file].crc;
}

uint32_t card_block_records(const struct card *card, unsigned file) {
    return card->files[file].geometry.block_records;
}

/* crc_shift by a fixed size, from what it makes of each single bit. Older zlibs are slow at the general case. */
static uint32_t crc_shift_fixed(const uint32_t shifted_bits[CRC_BITS], uint32_t difference) {
    uint32_t result = 0;
    for (unsigned bit = 0; bit < CRC_BITS; bit++)
        result ^= shifted_bits[bit] * (difference >> bit & 1);
    return result;
}

bool card_verify_crc(struct card *card, unsigned file, struct err *err) {
    const uint32_t expected = card_file_crc(card, file);
    const uint32_t blocks = used_blocks(card, file);
    uint32_t shifted_bits[CRC_BITS];
    for (unsigned bit = 0; bit < CRC_BITS; bit++)
        shifted_bits[bit] = crc_shift(UINT32_C(1) << bit, bytes_in_block(card, file, 0));
    uint8_t checks[IMAGE_PAGE_SIZE];
    uint32_t crc = 0;
    for (uint32_t block = 0; block < blocks; block++) {
        const size_t entry = block % IMAGE_CHECKS_PER_PAGE;
        if (entry == 0 && !read_checks(card, file, block, IMAGE_CHECKS_PER_PAGE, checks, err))
            return wrap_file(card, file, err);
        crc =
            block + 1 < blocks ? crc_shift_fixed(shifted_bits, crc) : crc_shift(crc, bytes_in_block(card, file, block));
        crc ^= le_get32(checks + entry * IMAGE_CHECK_SIZE) ^ image_block_tag(&card->header, file, block);
    }
    if (crc == expected)
        return true;
    err_format(err, ERR_DAMAGED,
               "some of records 1 to %" PRIu32 " are damaged: their CRC is %08" PRIx32 ", not %08" PRIx32,
               file_count(card, file), crc, expected);
    return wrap_file(card, file, err);
}

bool card_verify_file(struct card *card, unsigned file, struct err *err) {
    const uint32_t blocks = used_blocks(card, file);
    for (uint32_t block = 0; block < blocks; block += WINDOW_BLOCKS)
        if (!load_window(card, file, block, blocks - block, err))
            return wrap_file(card, file, err);
    return card_verify_crc(card, file, err);
}
