/* Holding a CR3101's files still for a read-out, and letting them go again. Selecting a record moves the very pointer
 * that logging uses, so a file is stopped before its pointer is saved, and gets its pointer back before its mode.
 * Whatever must be undone is in the journal before it is done. */
#pragma once

#include "devices/cr3101/record_window.h"
#include "devices/journal.h"

/* A record by which to know the card again. */
struct witness {
    uint32_t pointer; /* that shows it */
    uint32_t crc;
};

struct held_file {
    bool is_held;
    enum file_mode mode;
    bool has_pointer; /* until then the count may still grow, and the pointer has not been touched */
    uint32_t pointer, count;
    bool has_witness;
    struct witness witness;
};

struct held_pdo {
    bool is_held;
    uint32_t setting, cob_id; /* 20F5 and 1400:01 */
    enum nmt_state state;
    bool needs_reset;                   /* the device was logging, and may have been switched to PDO read mode */
    uint32_t probe_file, probe_pointer; /* a record that exists */
};

struct cr3101_hold {
    struct cr3101_window window;
    struct journal journal;
    uint32_t fingerprint;
    struct held_file files[CARD_FILES];
    struct held_pdo pdo;
};

/* A checksum of all that makes a card's layout, but not of modes, pointers or counts. */
uint32_t cr3101_fingerprint(const struct card_layout *layout);

/* Stops those of `files` (a bitmap) that are not held yet. Release them after a failure, too. */
bool cr3101_hold_files(struct cr3101_hold *hold, uint8_t files, struct err *err);
/* Tries every file, even after one has failed. Those that fail stay in the journal. */
bool cr3101_release_files(struct cr3101_hold *hold, uint8_t files, struct err *err);

/* Reads the record at the witness's pointer, and leaves the pointer there. */
bool cr3101_shows_witness(const struct cr3101_window *window, unsigned file, struct witness witness, bool *shows,
                          struct err *err);
/* Whether a held file is still stopped, and has the same count and, if `thoroughly`, the same witness. */
bool cr3101_hold_is_intact(struct cr3101_hold *hold, unsigned file, bool thoroughly, bool *is_intact, struct err *err);
