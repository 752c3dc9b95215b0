#include "csv/user_flash_layout.h"

#include <inttypes.h>
#include <stdlib.h>
#include <string.h>

#define ERASED 0xFF

static int by_address(const void *a, const void *b) {
    const struct user_flash_item *first = a;
    const struct user_flash_item *second = b;
    if (first->address != second->address)
        return first->address < second->address ? -1 : 1;
    return first->line < second->line ? -1 : first->line > second->line;
}

/* Assumption: a structure aligns each number to its size, up to a maximum. Its addresses then give only the order. */
static uint64_t offset_for(const struct user_flash *flash, const struct user_flash_item *item, uint64_t end) {
    if (flash->type == USER_FLASH_AT_ADDRESSES)
        return item->address;
    const uint32_t natural = item->type_name ? item->size : 1;
    const uint32_t alignment = natural < flash->alignment ? natural : flash->alignment;
    return (end + alignment - 1) & ~(uint64_t)(alignment - 1);
}

static void place_items(struct user_flash *flash, struct faults *faults) {
    const struct user_flash_item *furthest = NULL;
    uint64_t end = 0;
    for (size_t i = 0; i < flash->count; i++) {
        struct user_flash_item *item = &flash->items[i];
        const uint64_t offset = offset_for(flash, item, end);
        if (furthest && (offset < end || item->address == furthest->address))
            faults_add(faults, item->line,
                       "the address %" PRIu32 " overlaps line %" PRIu64 ", which has %" PRIu32 " byte%s from %" PRIu32,
                       item->address, furthest->line, furthest->size, furthest->size == 1 ? "" : "s",
                       furthest->address);
        if (offset + item->size > USER_FLASH_SIZE_LIMIT) {
            faults_add(faults, item->line, "the row ends past the limit of %u bytes", USER_FLASH_SIZE_LIMIT);
            continue;
        }
        item->offset = (uint32_t)offset;
        if (offset + item->size > end) {
            end = offset + item->size;
            furthest = item;
        }
    }
}

static void append_fill(struct buffer *bytes, uint8_t fill, size_t until) {
    uint8_t piece[256];
    memset(piece, fill, sizeof piece);
    while (bytes->size < until && !bytes->failed)
        buffer_append(bytes, piece, until - bytes->size < sizeof piece ? until - bytes->size : sizeof piece);
}

bool user_flash_lay_out(struct user_flash *flash, const struct buffer *values, struct faults *faults, struct err *err) {
    if (flash->count > 0)
        qsort(flash->items, flash->count, sizeof *flash->items, by_address);
    place_items(flash, faults);
    for (size_t i = 0; i < flash->count && faults->count == 0; i++) {
        const struct user_flash_item *item = &flash->items[i];
        append_fill(&flash->bytes, flash->type == USER_FLASH_AT_ADDRESSES ? ERASED : 0, item->offset);
        buffer_append(&flash->bytes, buffer_text(values) + item->value_at, item->value_size);
        append_fill(&flash->bytes, 0, item->offset + item->size);
    }
    return !flash->bytes.failed || err_no_memory(err);
}

bool user_flash_check_fit(const struct user_flash *flash, const char *name, uint32_t capacity, struct err *err) {
    struct faults faults = { .name = name };
    for (size_t i = 0; i < flash->count; i++) {
        const struct user_flash_item *item = &flash->items[i];
        if (item->offset + item->size > capacity)
            faults_add(&faults, item->line, "the row needs %" PRIu32 " bytes of memory, but there are %" PRIu32,
                       item->offset + item->size, capacity);
    }
    const bool fits = faults_check(&faults, err);
    faults_clear(&faults);
    return fits;
}
