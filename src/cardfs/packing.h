/* Records as they lie in a block. */
#pragma once

#include "cardfs/format.h"

/* Unpacking may look this far past the last record. */
#define PACKING_SLACK 4

/* Where a file's values lie within a record. */
struct packing {
    uint32_t record_size;
    unsigned count;
    struct packed_value {
        uint8_t component, offset, size;
        uint32_t mask;
    } values[FILE_COMPONENTS];
};

struct packing packing_of(const struct file_layout *file);
void packing_put(const struct packing *packing, const struct record *record, uint8_t *bytes);
/* Unpacks `count` records, of which the first has `address`. */
void packing_get(const struct packing *packing, const uint8_t *bytes, uint32_t address, uint32_t count,
                 struct record *records);
