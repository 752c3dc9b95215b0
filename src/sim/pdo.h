/* Optional: PDOs of every transmission type (CiA 301, 7.2.2), as the dictionary describes them from 1400 to 1BFF.
 * A mapping is fixed where its entries are read-only. Synchronous PDOs need the SYNC service as well.
 * It comes last in a model's list, so that it sees the events that other services cause. */
#pragma once

#include "sim/model.h"

struct sim_pdo {
    uint16_t index; /* of its communication parameters */
    bool is_live;   /* valid, in an operational node */
    bool has_event;
    bool has_data;      /* received and waiting for SYNC, or sampled at SYNC and waiting for a request */
    bool is_short;      /* that error stands */
    bool has_met_start; /* the SYNC counter has reached its start value */
    uint8_t syncs;      /* since it was last sent */
    uint64_t data;
    uint64_t inhibited_until_us, timer_start_us;
};

struct sim_pdos {
    struct sim_pdo *items; /* RPDOs first */
    size_t count;
    bool has_new_event; /* since the service last looked */
};

extern const struct sim_service sim_pdo_service;

/* Finds no PDOs in a node that lacks the service. */
bool sim_pdos_init(struct sim_node *node, struct err *err);
/* `counter` is 0 if the SYNC has none. */
void sim_pdo_sync(struct sim_node *node, uint8_t counter);

/* Events, for models. Types 254 and 255 go out once their inhibit time allows, and type 0 at the next SYNC. */
void sim_pdo_trigger(struct sim_node *node, unsigned number); /* the TPDO's, from 0 */
void sim_pdo_value_changed(struct sim_node *node, struct object object);
/* sim_number_set, and an event if that changes the value. */
void sim_pdo_set_number(struct sim_node *node, struct object object, uint64_t number);
