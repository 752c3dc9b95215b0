/* The inside of an open card, shared by card.c (settings) and card_records.c (records and their checks). */
#pragma once

#include "cardfs/card.h"
#include "cardfs/packing.h"
#include "cardfs/pager.h"

/* The block of a file that is being written. Its check and the file's CRC lag behind until it is sealed. */
struct open_block {
    uint8_t *bytes; /* staged; NULL if no block is open */
    uint8_t *check; /* staged */
    uint32_t number;
    uint32_t old_size, old_crc; /* of its records when it was opened */
};

struct card_file {
    struct file_geometry geometry;
    struct packing packing;
    struct open_block open;
};

/* Consecutive blocks that have passed their checks. */
struct read_window {
    uint8_t *bytes;
    unsigned file;
    uint32_t first, blocks;
};

struct card {
    struct shown_text name;
    enum card_access access;
    bool changed;
    struct image_header header;
    struct card_file files[CARD_FILES];
    struct read_window window;
    struct pager pager;
};

/* Notes that a change follows. Fails on a card that is open for reading. */
bool card_begin_change(struct card *card, struct err *err);
/* Brings the open block's check and the file's CRC up to date. */
void card_seal_block(struct card *card, unsigned file);
