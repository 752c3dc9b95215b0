#include "cardfs/packing.h"

#include "base/bytes.h"

#include <string.h>

struct packing packing_of(const struct file_layout *file) {
    struct packing packing = { .record_size = RECORD_PREFIX_SIZE };
    for (uint8_t i = 0; i < FILE_COMPONENTS; i++) {
        if (!file_has_component(file, i))
            continue;
        const uint8_t size = (uint8_t)component_type(file->components[i].deftype)->size;
        packing.values[packing.count++] = (struct packed_value){ .component = i,
                                                                 .offset = (uint8_t)packing.record_size,
                                                                 .size = size,
                                                                 .mask = (uint32_t)((UINT64_C(1) << 8 * size) - 1) };
        packing.record_size += size;
    }
    return packing;
}

void packing_put(const struct packing *packing, const struct record *record, uint8_t *bytes) {
    le_put(bytes, 2, record->time.millisecond);
    bytes[2] = record->time.second;
    bytes[3] = record->time.minute;
    bytes[4] = record->time.hour;
    bytes[5] = record->time.day;
    bytes[6] = record->time.month;
    bytes[7] = record->time.year;
    le_put(bytes + 8, 2, record->changed);
    for (unsigned i = 0; i < packing->count; i++) {
        const struct packed_value *value = &packing->values[i];
        le_put(bytes + value->offset, value->size, record->values[value->component]);
    }
}

void packing_get(const struct packing *packing, const uint8_t *restrict bytes, uint32_t address, uint32_t count,
                 struct record *restrict records) {
    const size_t step = packing->record_size;
    for (uint32_t n = 0; n < count; n++) {
        const uint8_t *packed = bytes + n * step;
        records[n].address = address + n;
        records[n].changed = le_get16(packed + 8);
        records[n].time =
            (struct record_time){ le_get16(packed), packed[2], packed[3], packed[4], packed[5], packed[6], packed[7] };
        memset(records[n].values, 0, sizeof records[n].values);
    }
    /* Column by column, so that the inner loop is a load, a mask and a store. */
    for (unsigned i = 0; i < packing->count; i++) {
        const struct packed_value value = packing->values[i];
        for (uint32_t n = 0; n < count; n++)
            records[n].values[value.component] = le_get32(bytes + n * step + value.offset) & value.mask;
    }
}
