/* The RS-232 side of the virtual CO401Memory1: a state machine over bytes and time, which does no input or output. */
#pragma once

#include "sim/node.h"

/* A silence this long ends a message that is not complete. */
#define SIM_SERIAL_PAUSE_US (100 * US_PER_MS)

/* A command byte, whose low nibble counts the data bytes, and those. */
struct sim_serial_message {
    uint8_t bytes[16];
    size_t size;
};

/* Zero-initialise it. */
struct sim_serial_line {
    struct sim_serial_message request; /* as far as it has come */
    uint64_t last_byte_us;
    uint64_t skipped; /* messages that were unknown or left incomplete */
};

bool sim_node_has_serial(const struct sim_node *node);
/* Gives such a node any byte at the network's present time. The answer has the size 0 if there is none. */
struct sim_serial_message sim_serial_receive(struct sim_node *node, struct sim_serial_line *line, uint8_t byte);
