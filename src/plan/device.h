/* What plans know about a device model. A new model is one more of these, listed in plan.c. */
#pragma once

#include "devices/identify.h"
#include "plan/run.h"

/* A byte that the device stores at once, and uses from its next reset. */
struct stored_setting {
    uint16_t index; /* 0 if the device has no such setting */
    bool paired;    /* the next index must hold the same value */
};

bool plan_setting_covers(struct stored_setting setting, struct object object);

#define LIFE_TIME_UNLIMITED UINT32_MAX

struct plan_backup;

struct plan_device {
    enum device_model model;        /* DEVICE_OTHER for a node that an EDS describes */
    const char *const *keys;        /* its own; ends with NULL */
    size_t wishes_size, state_size; /* of plan_node.wishes and plan_run.state, which start as zeros */

    /* For the keys that all devices share. A device refuses those for which it leaves these 0. */
    struct stored_setting node_id, bitrate;
    uint8_t factory_id;
    const uint32_t *bitrates; /* by code */
    size_t bitrate_count;
    uint32_t life_time_limit_ms; /* of guard time x life time factor */
    /* Raw values are written in the order of write_order.h, and pre-operational if need be (writer.h). */
    bool is_strict;
    enum object_role (*role_of)(struct object object);
    /* Refuses, with a reason but no place, a raw value that the dictionary would allow. May be NULL. */
    bool (*check_value)(const struct plan_object *value, struct err *err);

    /* Fills node->wishes. The shared keys have been parsed. */
    bool (*parse)(struct plan_node *node, struct err *err);
    /* See plan_bind. */
    bool (*check)(const struct plan_node *node, struct job *job, struct err *err);
    /* See plan_compare, plan_permit and plan_write. They serve the device's own keys, and objects of ROLE_OWN.
     * `permit`, `apply` and `reapply` may be NULL. */
    bool (*compare)(struct plan_run *run, struct err *err);
    bool (*permit)(const struct plan_run *run, struct err *err);
    bool (*apply)(struct plan_run *run, struct err *err);
    /* Writes again what a reset may have changed, such as identifiers that follow the node ID. */
    bool (*reapply)(struct plan_run *run, struct err *err);
    /* Adds the same keys and objects to a backup. Only reads. */
    bool (*back_up)(struct plan_backup *backup, struct err *err);

    /* The rest is optional. */

    /* Stands in for device_require. */
    bool (*identify)(struct plan_run *run, struct err *err);
    /* Makes the written values survive a power cycle. It comes after the writes and before any reset, in every run,
     * and does nothing if no store is due. store.h has one for 1010. */
    bool (*store)(struct plan_run *run, struct err *err);
    /* What the device will add to its stored node ID at a reset, once `node` is applied; with NULL, as it is now. */
    bool (*find_id_offset)(struct sdo_client *client, const struct plan_node *node, uint8_t *offset, struct err *err);
    /* Whether a DCF backup reads the object. `taken` has the objects below it, and `usually` is the general rule. */
    bool (*belongs_in_dcf)(const struct dictionary *taken, struct object object, bool usually);
    /* Adds keys for what a DCF says and raw values may not: see json_adopt. False if memory runs out. */
    bool (*keys_from_dcf)(const struct dictionary *dcf, cJSON *plan);
};

/* NULL for a model that plans do not cover. */
const struct plan_device *plan_device_for(enum device_model model);

extern const struct plan_device cr3101_plan_device;
extern const struct plan_device cr2512_plan_device;
extern const struct plan_device co401memory1_plan_device;
extern const struct plan_device cp240_plan_device;
