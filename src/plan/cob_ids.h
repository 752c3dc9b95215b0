/* The objects of CiA 301 that hold identifiers, and which of them a plan makes a node transmit on. */
#pragma once

#include "plan/plan.h"

enum {
    SYNC_ID_INDEX = 0x1005,
    TIME_ID_INDEX = 0x1012,
    EMCY_ID_INDEX = 0x1014,
    SDO_SERVER_INDEX = 0x1200,
    RPDO_INDEX = 0x1400,
    TPDO_INDEX = 0x1800,
    PDO_RANGE = 0x200, /* also the distance from a PDO's parameters to its mapping */
};

/* In the COB-IDs of SYNC and TIME. */
#define COB_ID_PRODUCES 0x40000000U

static inline bool is_pdo_parameter(uint16_t index) {
    return index >= RPDO_INDEX && index < TPDO_INDEX + 2 * PDO_RANGE && !(index & PDO_RANGE);
}

static inline bool is_pdo_mapping(uint16_t index) {
    return index >= RPDO_INDEX && index < TPDO_INDEX + 2 * PDO_RANGE && (index & PDO_RANGE);
}

static inline bool is_cob_id_object(struct object object) {
    if (object.index >= SDO_SERVER_INDEX && object.index < SDO_SERVER_INDEX + 0x100)
        return object.sub == 1 || object.sub == 2;
    if (is_pdo_parameter(object.index))
        return object.sub == 1;
    return object.index == SYNC_ID_INDEX || object.index == TIME_ID_INDEX || object.index == EMCY_ID_INDEX;
}

struct transmitted_id {
    uint32_t id;                     /* with COB_ID_EXTENDED if it has 29 bits, and no other flag */
    char name[CHANGE_TEXT_CAPACITY]; /* "TPDO 1" */
    const cJSON *source;             /* for json_place: the value, or the node for a default */
    bool is_explicit;                /* the plan gives it; else it is a default, which the device may no longer have */
};

/* Needs no bus, but the node's ID. What is switched off is left out. The caller frees *ids, also after a failure. */
bool plan_transmitted_ids(const struct plan_node *node, struct transmitted_id **ids, size_t *count, struct err *err);
