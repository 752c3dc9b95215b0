/* Records onto a CR3101 over SDO, and comparing what it holds with a source. Milliseconds cannot be written, so they
 * are not compared. */
#pragma once

#include "devices/cr3101/record_window.h"
#include "records/pipeline.h"

/* More records than this fit on no device, however it packs them. */
uint32_t cr3101_most_records(const struct file_layout *file);
/* Asks by moving the pointer there, so the file must not be logging. */
bool cr3101_has_room(struct sdo_client *client, unsigned file, uint32_t records, bool *has_room, struct err *err);

enum cr3101_likeness {
    CR3101_SAME,
    CR3101_LAST_UNFINISHED, /* each value of the last record is the source's or still 0 */
    CR3101_DIFFERENT,
};
/* Compares the addresses 1..count. It moves the pointer. */
bool cr3101_compare_records(const struct cr3101_window *window, struct record_source *source, unsigned file,
                            uint32_t count, enum cr3101_likeness *likeness, struct err *err);

/* For a file in read mode that holds the source's first `kept` records, and at most one more. Writes the rest and reads
 * all back; ERR_DAMAGED if they differ. The file ends in read mode, also after a failure. */
bool cr3101_write_records(const struct cr3101_window *window, struct record_source *source, unsigned file,
                          uint32_t kept, struct err *err);
/* cr3101_set_pointer, read back: after a reboot between the two halves the pointer has not moved. */
bool cr3101_place_pointer(struct sdo_client *client, unsigned file, uint32_t pointer, struct err *err);
