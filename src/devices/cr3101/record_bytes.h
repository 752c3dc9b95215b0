/* A record as bytes that are the same on every host, for the journal's checksums and the spool. */
#pragma once

#include "records/record.h"

/* Time, modification field and all eight values; not the address. */
#define RECORD_BYTES (8 + 2 + 4 * FILE_COMPONENTS)

void record_to_bytes(const struct record *record, uint8_t bytes[RECORD_BYTES]);
void record_from_bytes(const uint8_t bytes[RECORD_BYTES], struct record *record);
