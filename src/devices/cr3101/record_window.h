/* Object 5x00, the window through which a CR3101 shows one record of a file. */
#pragma once

#include "records/record.h"
#include "sdo_client/client.h"

struct cr3101_window {
    struct sdo_client *client;
    const struct card_layout *layout;
    unsigned pointer_base; /* the pointer that shows address 1. Assumption: 1 */
};

static inline uint32_t cr3101_pointer_for(const struct cr3101_window *window, uint32_t address) {
    return address - 1 + window->pointer_base;
}

/* What to read of a record. Bit n is component n; inactive ones are passed over. */
#define CR3101_PART_VALUES 0x0FFu
#define CR3101_PART_TIME 0x100u
#define CR3101_PART_CHANGED 0x200u

/* Reads these parts of whichever record the file shows, and leaves the other parts of `record` alone. */
bool cr3101_read_shown(const struct cr3101_window *window, unsigned file, unsigned parts, struct record *record,
                       struct err *err);
/* Moves the pointer to record->address first, so the file must not be logging. */
bool cr3101_read_record(const struct cr3101_window *window, unsigned file, unsigned parts, struct record *record,
                        struct err *err);
