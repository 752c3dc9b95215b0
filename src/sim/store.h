/* Optional: storing (1010) and restoring (1011). A reset brings back the stored values: of 1000 to 1FFF after a reset
 * of communication, and otherwise all. What is read-only and not mappable, such as a serial number, is left alone.
 * Only read-write entries are stored, and not those marked as process data. It comes first in a model's list. */
#pragma once

#include "sim/model.h"

enum { SIM_INDEX_STORE = 0x1010, SIM_INDEX_RESTORE = 0x1011 };

/* A model may change node->store_mode at any time. The numbers are part of the saved state. */
enum sim_store_mode {
    SIM_STORE_ON_COMMAND = 0,
    SIM_STORE_PRE_OPERATIONAL = 1, /* on command, which it refuses while operational */
    SIM_STORE_BY_ITSELF = 2,       /* each write at once, and on command too */
};

extern const struct sim_service sim_store_service;

/* Whether a write to the entry is a command to store or restore. */
bool sim_store_is_command(const struct dictionary_entry *entry);
