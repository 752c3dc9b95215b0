#include "csv/table_store.h"

#include "base/scratch.h"

#include <stdlib.h>
#include <string.h>
#include <unistd.h>

bool table_store_open(struct table_store *store, struct err *err) {
    memset(store, 0, offsetof(struct table_store, batch));
    store->fd = scratch_open(err);
    return store->fd >= 0;
}

void table_store_close(struct table_store *store) {
    if (store->fd >= 0)
        close(store->fd);
    free(store->taken);
    store->fd = -1;
    store->taken = NULL;
}

bool table_store_has(const struct table_store *store, uint32_t address) {
    return address / 8 < store->taken_size && (store->taken[address / 8] >> address % 8 & 1);
}

static bool take_address(struct table_store *store, uint32_t address) {
    if (address / 8 >= store->taken_size) {
        const size_t size = address / 8 + address / 32 + 4096;
        uint8_t *taken = calloc(size, 1); /* unlike realloc and memset, it touches no page that stays empty */
        if (!taken)
            return false;
        if (store->taken)
            memcpy(taken, store->taken, store->taken_size);
        free(store->taken);
        store->taken = taken;
        store->taken_size = size;
    }
    store->taken[address / 8] |= (uint8_t)(1u << address % 8);
    return true;
}

static uint64_t offset_of(uint32_t address) {
    return (uint64_t)(address - 1) * sizeof(struct record);
}

bool table_store_flush(struct table_store *store, struct err *err) {
    const size_t count = store->waiting;
    store->waiting = 0;
    return count == 0 || scratch_write(store->fd, offset_of(store->batch[0].address), store->batch,
                                       count * sizeof *store->batch, err);
}

bool table_store_add(struct table_store *store, const struct record *record, struct err *err) {
    const bool jumps = store->rows > 0 && record->address != store->previous + 1;
    if ((jumps || store->waiting == STORE_BATCH) && !table_store_flush(store, err))
        return false;
    if (!take_address(store, record->address))
        return err_no_memory(err);
    if (store->rows++ == 0)
        store->first = record->address;
    if (record->address > store->highest)
        store->highest = record->address;
    store->jumps += jumps;
    store->previous = record->address;
    store->batch[store->waiting++] = *record;
    return true;
}

bool table_store_read(const struct table_store *store, uint32_t first, uint32_t count, struct record *records,
                      struct err *err) {
    if (!scratch_read(store->fd, offset_of(first), records, count * sizeof *records, err))
        return false;
    for (uint32_t i = 0; i < count; i++)
        records[i].address = first + i;
    return true;
}

uint32_t table_store_oldest(const struct table_store *store) {
    return store->jumps == 1 && store->rows == store->highest ? store->first : 1;
}
