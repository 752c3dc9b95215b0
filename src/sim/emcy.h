/* Emergency messages, with the error register (1001) and the history (1003). */
#pragma once

#include "sim/node.h"

struct sim_emcy {
    uint16_t code;
    uint8_t register_bits; /* they stay set until a reset */
    uint8_t detail[5];     /* the manufacturer's bytes */
};

extern const struct sim_service sim_emcy_service;

/* Records the error, and sends it unless the NMT state or 1014 forbids that. */
void sim_emcy_raise(struct sim_node *node, const struct sim_emcy *emcy);
