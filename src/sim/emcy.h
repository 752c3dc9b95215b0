/* Emergency messages, with the error register (1001) and the history (1003). */
#pragma once

#include "sim/node.h"

/* Bits of the error register. */
enum { SIM_ERROR_GENERIC = 0x01, SIM_ERROR_COMMUNICATION = 0x10 };

struct sim_emcy {
    uint16_t code;
    uint8_t register_bits; /* they stay set until a reset, or sim_emcy_clear */
    uint8_t detail[5];     /* the manufacturer's bytes */
};

extern const struct sim_service sim_emcy_service;
/* Optional: writing 0 to 1003:00 clears the history, and 1014 follows the rules for a COB-ID. */
extern const struct sim_service sim_emcy_rules_service;

/* Records the error, and sends it unless the NMT state or 1014 forbids that. */
void sim_emcy_raise(struct sim_node *node, const struct sim_emcy *emcy);
/* Raises a code with the generic bit, and the register bit of its class. */
void sim_emcy_raise_code(struct sim_node *node, uint16_t code);
/* Takes bits out of the register, and sends the code 0000. The generic bit stays for as long as another does. */
void sim_emcy_clear(struct sim_node *node, uint8_t register_bits);
void sim_emcy_clear_history(struct sim_node *node);
/* Guarding or a heartbeat is lost: the EMCY 8130, and the NMT state that 1029:01 asks for. */
void sim_communication_error(struct sim_node *node);
