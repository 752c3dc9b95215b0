/* An image starts with counts and checks that are known only at the end, and its output may be a stream. So the
 * records wait in a spool, packed and in address order, one file after the other. */
#include "cardfs/image_sink.h"

#include "base/bytes.h"
#include "cardfs/card.h"
#include "cardfs/image_file.h"
#include "cardfs/packing.h"

#include <stdlib.h>
#include <string.h>
#include <zlib.h>

#define CHUNK_SIZE 65536U

struct image_sink {
    struct record_sink base;
    const char *path;
    bool is_locked; /* by our caller */
    struct output *output;
    uint64_t written; /* to the output */
    struct block_device *spool;
    uint64_t spool_starts[CARD_FILES], spool_end;
    struct image_header header;
    unsigned file;
    struct packing packing;
    uint8_t chunk[CHUNK_SIZE];
};

static bool take_file(struct image_sink *sink, unsigned file, const struct file_layout *layout, struct err *err) {
    sink->header.layout.files[file] = *layout;
    return image_check_settings(layout, err) || err_wrap(err, "file %u cannot be stored in an image", file + 1);
}

static bool image_begin_card(struct record_sink *base, const struct card_layout *layout, uint8_t files,
                             struct err *err) {
    struct image_sink *sink = (struct image_sink *)base;
    sink->header = (struct image_header){ .sequence = 1, .layout = *layout };
    for (unsigned file = 0; file < CARD_FILES; file++) {
        if (file_in_use(&layout->files[file]) && !(files >> file & 1))
            return err_set(err, ERR_INPUT, "an image holds the whole card, but file %u is left out", file + 1);
        if (!take_file(sink, file, &layout->files[file], err))
            return false;
    }
    return true;
}

static bool image_begin_file(struct record_sink *base, unsigned file, const struct file_layout *layout,
                             struct err *err) {
    struct image_sink *sink = (struct image_sink *)base;
    if (!take_file(sink, file, layout, err))
        return false;
    sink->file = file;
    sink->packing = packing_of(layout);
    sink->spool_starts[file] = sink->spool_end;
    sink->spool_end += (uint64_t)layout->count * sink->packing.record_size;
    return true;
}

static bool image_write(struct record_sink *base, const struct record *records, uint32_t count, struct err *err) {
    struct image_sink *sink = (struct image_sink *)base;
    const size_t record_size = sink->packing.record_size;
    for (uint32_t i = 0; i < count;) {
        const uint64_t offset = sink->spool_starts[sink->file] + (uint64_t)(records[i].address - 1) * record_size;
        size_t size = 0;
        do {
            packing_put(&sink->packing, &records[i++], sink->chunk + size);
            size += record_size;
        } while (i < count && records[i].address == records[i - 1].address + 1 &&
                 size + record_size + PACKING_SLACK <= CHUNK_SIZE);
        if (!sink->spool->ops->write(sink->spool, offset, sink->chunk, size, err))
            return err_wrap(err, "temporary copy (TMPDIR)");
    }
    return true;
}

static bool image_end_file(struct record_sink *base, struct err *err) {
    (void)base;
    (void)err;
    return true;
}

/* For a device's file, whose room is unknown. A ring shows it by wrapping; until then it has another slot at least. */
static uint32_t slots_to_hold(const struct file_layout *file) {
    const bool is_running_ring = file->ring && file_is_logging(file) && file->count > 0;
    if (is_running_ring && file->pointer < file->count)
        return file->count;
    const uint32_t needed = is_running_ring && file->count < UINT32_MAX ? file->count + 1 : file->count;
    return card_slots_for(file) > needed ? card_slots_for(file) : needed;
}

static bool lay_out(struct image_header *header, struct err *err) {
    uint64_t sizes = 0;
    uint32_t counts[CARD_FILES];
    for (unsigned n = 0; n < CARD_FILES; n++) {
        struct file_layout *file = &header->layout.files[n];
        if (file->slots == 0 || file->slots < file->count)
            file->slots = slots_to_hold(file);
        sizes += file->size;
        counts[n] = file->count;
    }
    /* A logger cannot measure a write-protected card. */
    if (header->layout.capacity < sizes && sizes <= UINT32_MAX)
        header->layout.capacity = (uint32_t)sizes;
    if (!image_allocate(header, err))
        return false;
    for (unsigned n = 0; n < CARD_FILES; n++)
        header->layout.files[n].count = counts[n];
    return true;
}

/* Fills the output with zeros up to `offset`, and writes there. */
static bool put_at(struct image_sink *sink, uint64_t offset, const void *data, size_t size, struct err *err) {
    const uint64_t gap = offset - sink->written;
    sink->written = offset + size;
    return output_write_zeros(sink->output, gap, err) && output_write(sink->output, data, size, err);
}

enum pass { PASS_FILE_CRC, PASS_CHECKS, PASS_BLOCKS };

/* The block's `size` bytes of records are in the chunk. */
static bool use_block(struct image_sink *sink, unsigned file, const struct file_geometry *geometry, uint32_t block,
                      uint32_t size, enum pass pass, struct err *err) {
    if (pass == PASS_FILE_CRC) {
        sink->header.storage[file].crc = (uint32_t)crc32(sink->header.storage[file].crc, sink->chunk, size);
        return true;
    }
    if (pass == PASS_BLOCKS)
        return put_at(sink, (uint64_t)(geometry->data_page + block) * IMAGE_PAGE_SIZE, sink->chunk, IMAGE_PAGE_SIZE,
                      err);
    uint8_t check[IMAGE_CHECK_SIZE];
    le_put(check, sizeof check, (uint32_t)crc32(0, sink->chunk, size) ^ image_block_tag(&sink->header, file, block));
    return put_at(sink, (uint64_t)geometry->table_page * IMAGE_PAGE_SIZE + (uint64_t)block * sizeof check, check,
                  sizeof check, err);
}

static bool run_pass(struct image_sink *sink, unsigned file, enum pass pass, struct err *err) {
    const struct file_geometry geometry = image_geometry(&sink->header, file);
    uint64_t offset = sink->spool_starts[file];
    uint32_t left = sink->header.layout.files[file].count;
    for (uint32_t block = 0; left > 0; block++) {
        const uint32_t records = left < geometry.block_records ? left : geometry.block_records;
        const uint32_t size = records * geometry.record_size;
        size_t got = 0;
        if (!sink->spool->ops->read(sink->spool, offset, sink->chunk, size, &got, err))
            return err_wrap(err, "temporary copy (TMPDIR)");
        memset(sink->chunk + got, 0, IMAGE_PAGE_SIZE - got);
        if (!use_block(sink, file, &geometry, block, size, pass, err))
            return false;
        offset += size;
        left -= records;
    }
    return true;
}

static bool write_headers(struct image_sink *sink, struct err *err) {
    for (unsigned file = 0; file < CARD_FILES; file++)
        if (!run_pass(sink, file, PASS_FILE_CRC, err))
            return false;
    return image_encode_header(&sink->header, sink->chunk, err) &&
           put_at(sink, 0, sink->chunk, IMAGE_HEADER_SIZE, err) &&
           put_at(sink, IMAGE_HEADER_SIZE, sink->chunk, IMAGE_HEADER_SIZE, err);
}

static bool image_commit(struct record_sink *base, struct err *err) {
    struct image_sink *sink = (struct image_sink *)base;
    if (!lay_out(&sink->header, err) || !write_headers(sink, err))
        return false;
    for (unsigned file = 0; file < CARD_FILES; file++)
        if (!run_pass(sink, file, PASS_CHECKS, err) || !run_pass(sink, file, PASS_BLOCKS, err))
            return false;
    return sink->is_locked ? output_commit(sink->output, err) : image_file_commit(sink->path, sink->output, err);
}

static void image_free(struct record_sink *base) {
    struct image_sink *sink = (struct image_sink *)base;
    if (sink->spool)
        sink->spool->ops->free(sink->spool);
    output_free(sink->output);
    free(sink);
}

static struct record_sink *open_sink(const char *path, enum output_sync sync, bool is_locked, struct err *err) {
    static const struct record_sink_ops ops = { .begin_card = image_begin_card,
                                                .begin_file = image_begin_file,
                                                .write = image_write,
                                                .end_file = image_end_file,
                                                .commit = image_commit,
                                                .free = image_free };
    struct image_sink *sink = calloc(1, sizeof *sink);
    if (!sink) {
        (void)err_no_memory(err);
        return NULL;
    }
    sink->base = (struct record_sink){ .ops = &ops, .needs_whole_layout = true };
    sink->path = path;
    sink->is_locked = is_locked;
    sink->spool = is_locked || image_file_check_idle(path, err) ? image_file_open_temporary(err) : NULL;
    sink->output = sink->spool ? output_open(path, sync, err) : NULL;
    if (sink->output)
        return &sink->base;
    image_free(&sink->base);
    return NULL;
}

struct record_sink *image_sink_open(const char *path, enum output_sync sync, struct err *err) {
    return open_sink(path, sync, false, err);
}

struct record_sink *image_sink_open_locked(const char *path, struct err *err) {
    return open_sink(path, OUTPUT_DURABLE, true, err);
}

struct card_layout *image_sink_layout(struct record_sink *sink) {
    return &((struct image_sink *)sink)->header.layout;
}
