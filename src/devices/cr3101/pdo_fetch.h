/* Records by PDO. An answer carries no address, so a late or repeated one must never pass for the next.
 *
 * CAN keeps the order of one identifier's frames. So once an answer has come that no earlier request could have given,
 * all earlier answers are through, and only copies of this one can follow. Requests alternate between time and values,
 * and the next goes out only after such an answer. Where an answer cannot be told from an earlier one, the record is
 * read by SDO instead. This needs no bound on the delay. */
#pragma once

#include "devices/cr3101/record_window.h"

#define PDO_POSSIBLE_LIMIT 8

/* An answer that may still arrive. */
struct pdo_possible {
    uint8_t data[8];
    size_t known; /* bytes; a device may pad with anything */
};

struct pdo_fetch {
    const struct cr3101_window *window;
    struct pdo_possible possible[PDO_POSSIBLE_LIMIT];
    size_t possible_count;
    bool is_disturbed; /* someone else sends requests, so no answer can be trusted */
};

/* `last_answer` is the one to the only request that has been sent so far. */
void pdo_fetch_init(struct pdo_fetch *fetch, const struct cr3101_window *window, const struct frame *last_answer);
/* Watches the bus for a moment for another sender of requests. */
bool pdo_fetch_listen(struct pdo_fetch *fetch, struct err *err);
/* Like cr3101_read_record, with time and values always. What an answer does not hold comes by SDO. */
bool pdo_fetch_record(struct pdo_fetch *fetch, unsigned file, unsigned parts, struct record *record, struct err *err);
/* The parts of this file's records that need SDO all the same. */
unsigned pdo_parts_by_sdo(const struct file_layout *layout, unsigned parts);
