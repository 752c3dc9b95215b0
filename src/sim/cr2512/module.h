/* The virtual CR2512's own state (docs/devices/virtual-cr2512.md). Channels and pairs count from 0. */
#pragma once

#include "sim/node.h"

enum { OUTPUTS = 8, INPUTS = 4, PAIRS = 4, WAITING_COB_IDS = 6 };
enum {
    INDEX_HISTORY = 0x1003,
    INDEX_AUTO_SAVE = 0x1010,
    INDEX_RESTORE = 0x1011,
    INDEX_MODES = 0x2000,
    INDEX_FREQUENCY = 0x2001,
    INDEX_CURRENTS = 0x2002,
    INDEX_CONTROL = 0x2004,
    INDEX_NODE_ID = 0x20F0,
    INDEX_BITRATE = 0x20F2,
    INDEX_INPUTS = 0x6000,
    INDEX_BINARY = 0x6200,
    INDEX_ANALOGUE = 0x6411,
};
enum { SUB_MAX_CURRENT = 3 };
enum { MODE_OFF = 0, MODE_INPUT = 1, MODE_BINARY = 2, MODE_PWM = 4, MODE_CURRENT = 5, MODE_SELECTOR = 100 };
enum { LOAD_SHORT = 0, LOAD_OPEN = 1000000000 };

/* Each is a bit of `faults`, and has one EMCY. */
enum module_fault {
    FAULT_SUPPLY,
    FAULT_RX_QUEUE,
    FAULT_TX_QUEUE,
    FAULT_MODES,
    FAULT_SYNC,
    FAULT_WATCHDOG,
    FAULT_LOAD,
    FAULTS
};

struct io_module {
    /* The world around it. */
    uint32_t supply_mv, loads_mohm[OUTPUTS];
    uint32_t inputs;

    /* The last values on which both halves of a pair agreed. */
    uint32_t base_id, bitrate_code;
    /* Identifiers that have been written, and count from the next reset. Bit n of `waiting` is cob_ids[n]. */
    uint32_t waiting, cob_ids[WAITING_COB_IDS];
    /* The settings as they were when it was last not operational. */
    uint32_t modes[OUTPUTS], max_current_ma[PAIRS];
    uint32_t faults;
};

struct output_state {
    uint32_t value; /* 1 or 0, per mille, or mA, after the dead band and clamping */
    uint32_t current_ma;
    bool misses_current;
};

void io_module_describe(struct dictionary *dictionary);
struct output_state io_module_output(const struct sim_node *node, unsigned channel);
/* Takes over settings, measures, and reports what has gone wrong or come right. */
void io_module_update(struct sim_node *node);
void io_module_set_fault(struct sim_node *node, enum module_fault fault, bool is_present, uint8_t detail);

extern const struct sim_setting io_module_settings[];
void io_module_facts(const struct sim_node *node, struct sim_facts *facts);
