/* The CO401Memory1's objects, and their bits. */
#pragma once

#include "canopen/object.h"

enum {
    CO401_SIZE = 8192,
    CO401_BLOCK_SIZE = 128,
    CO401_BANKS = 2,
    CO401_PDOS = 2, /* in each direction */
    CO401_RESTART_MAX_MS = 50000,
    CO401_ACKNOWLEDGE = 0x91, /* the command that clears a bank's flags */
    CO401_BLANK = 0x00,       /* an assumption: the manual does not say what a cleared bank holds */
};

enum co401_index {
    CO401_SYNC_ID = 0x1005,
    CO401_EMCY_ID = 0x1014,
    CO401_EMCY_INHIBIT = 0x1015,
    CO401_ERROR_BEHAVIOUR = 0x1029,
    CO401_RPDO = 0x1400,
    CO401_MONITOR_PDO = 0x1401,
    CO401_TPDO = 0x1800,
    CO401_GUARDING_WARNING = 0x2103,
    CO401_STATE = 0x2105,
    CO401_RESTART_TIME = 0x2180,
    CO401_MEMORY = 0x5000,
    CO401_CHECKSUMS = 0x5C00,
    CO401_MONITOR_BYTES = 0x5E00,
    CO401_SUPPLY = 0x5F00,
    CO401_BANK_STATUS = 0x6000,
    CO401_BANK_COMMAND = 0x6200,
};

/* In a bank's status byte. */
enum { CO401_TIMED_OUT = 0x01, CO401_BAD_SUM = 0x10, CO401_REPAIRED = 0x20, CO401_CLEARED = 0x40 };
/* In 2105 and, by assumption, in the serial side's status output register. */
enum { CO401_LOW_VOLTAGE = 0x80 };

static inline struct object co401_byte_object(uint32_t address) {
    return object_at(CO401_MEMORY + address / CO401_BLOCK_SIZE, address % CO401_BLOCK_SIZE + 1);
}
