/* The card image (docs/card-format.md). Changes are visible at once through this handle, and survive a power cut
 * once card_flush has returned. card_write also flushes, before it stores its record, once 4 MiB have changed. */
#pragma once

#include "cardfs/block_device.h"
#include "records/record.h"

struct card;

enum card_access {
    CARD_READ,  /* also block devices, pipes, "-" and gzip */
    CARD_WRITE, /* one writer at a time, under a lock */
};

/* The records that fit into `file->size` with its active components, on this project's cards. */
uint32_t card_slots_for(const struct file_layout *file);

/* Writes an image with no records, whole or not at all, replacing any file at `path` that no writer has open.
 * A file's `slots` of 0 means card_slots_for, or its `count` if that is more. */
bool card_create(const char *path, const struct card_layout *layout, struct err *err);
/* ERR_INPUT for a file that is not one of our images or is of a newer version; ERR_DAMAGED if it has no sound header.
 */
struct card *card_open(const char *path, enum card_access access, struct err *err);
/* Takes over `device`, also on failure. `name` is for messages. */
struct card *card_open_device(struct block_device *device, const char *name, enum card_access access, struct err *err);
/* Does not flush. Accepts NULL. */
void card_close(struct card *card);
/* Costs nothing if nothing has changed. After a failure the image must be opened again. */
bool card_flush(struct card *card, struct err *err);

/* Always current, and valid until card_close. */
const struct card_layout *card_layout(const struct card *card);
bool card_set_name(struct card *card, const char *name, struct err *err);
/* Takes names, components, mode, ring, interval and pointer from `settings`, but not size, slots or count.
 * A change to the size of a record empties the file, zeroes its pointer and recomputes its slots.
 * Cheap when only the pointer moves. */
bool card_set_file(struct card *card, unsigned file, const struct file_layout *settings, struct err *err);
/* Sets all sizes and empties every file. ERR_INPUT if they exceed the capacity. */
bool card_allocate(struct card *card, const uint32_t sizes[CARD_FILES], struct err *err);
/* Sets count and pointer to 0. */
bool card_clear_file(struct card *card, unsigned file, struct err *err);

/* Addresses within 1..slots; those above the count read as zeros. ERR_DAMAGED names the file and the records. */
bool card_read(struct card *card, unsigned file, uint32_t first, uint32_t count, struct record *records,
               struct err *err);
/* Stores at record->address, within 1..slots, and raises the count to it; addresses passed over hold zeros. */
bool card_write(struct card *card, unsigned file, const struct record *record, struct err *err);
/* Reads the whole file against its checksums. ERR_DAMAGED names the file and the records. */
bool card_verify_file(struct card *card, unsigned file, struct err *err);
/* The part of card_verify_file that reads no records: whether the blocks' checks add up to the file's CRC. */
bool card_verify_crc(struct card *card, unsigned file, struct err *err);
/* The zlib CRC-32 of the file's packed records, in address order. */
uint32_t card_file_crc(struct card *card, unsigned file);
/* Records are sound or damaged in groups of this many, counted from address 1. */
uint32_t card_block_records(const struct card *card, unsigned file);
