/* Bringing one node to its plan. Runs share nothing but the bus, so a caller can take every node through one step
 * before any takes the next. */
#pragma once

#include "devices/changes.h"
#include "plan/plan.h"

struct plan_run {
    /* The caller sets these, and zeroes the rest. */
    const struct plan_node *node;
    struct sdo_client client;
    bool may_erase;

    struct change_list differences; /* between the device as it was found and the plan */
    uint64_t records_at_stake;      /* stored records that applying them would erase */
    struct change_list applied;     /* all that was written, in order, with the steps that no plan asks for */
    void *state;
};

/* Makes sure that the node is the planned device, and finds the differences. It only reads. */
bool plan_compare(struct plan_run *run, struct err *err);
/* Whether the differences can and may be applied. It sends nothing. */
bool plan_permit(const struct plan_run *run, struct err *err);
/* Writes and reads back; ERR_DAMAGED if the device then differs. A stop request waits until it is done. */
bool plan_apply(struct plan_run *run, struct err *err);
void plan_run_release(struct plan_run *run);
