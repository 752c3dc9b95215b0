#include "devices/cr3101/record_bytes.h"

#include "base/bytes.h"

#include <string.h>

void record_to_bytes(const struct record *record, uint8_t bytes[RECORD_BYTES]) {
    const struct record_time *time = &record->time;
    le_put(bytes, 2, time->millisecond);
    memcpy(bytes + 2, (uint8_t[]){ time->second, time->minute, time->hour, time->day, time->month, time->year }, 6);
    le_put(bytes + 8, 2, record->changed);
    for (size_t c = 0; c < FILE_COMPONENTS; c++)
        le_put(bytes + 10 + 4 * c, 4, record->values[c]);
}

void record_from_bytes(const uint8_t bytes[RECORD_BYTES], struct record *record) {
    record->time = (struct record_time){ le_get16(bytes), bytes[2], bytes[3], bytes[4], bytes[5], bytes[6], bytes[7] };
    record->changed = le_get16(bytes + 8);
    for (size_t c = 0; c < FILE_COMPONENTS; c++)
        record->values[c] = le_get32(bytes + 10 + 4 * c);
}
