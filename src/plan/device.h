/* What plans know about a device model. A new model is one more of these, listed in plan.c. */
#pragma once

#include "devices/identify.h"
#include "plan/run.h"

struct plan_device {
    enum device_model model;
    const char *const *keys;        /* its own; ends with NULL */
    size_t wishes_size, state_size; /* of plan_node.wishes and plan_run.state, which start as zeros */

    /* Fills node->wishes. */
    bool (*parse)(struct plan_node *node, struct err *err);
    /* See plan_bind. */
    bool (*check)(const struct plan_node *node, struct job *job, struct err *err);
    /* See plan_compare, plan_permit and plan_apply. */
    bool (*compare)(struct plan_run *run, struct err *err);
    bool (*permit)(const struct plan_run *run, struct err *err);
    bool (*apply)(struct plan_run *run, struct err *err);
};

extern const struct plan_device cr3101_plan_device;
