/* Taking the nodes of a network through one step. */
#pragma once

#include "plan/network.h"

typedef bool network_step(struct plan_run *run, struct err *err);

/* Runs the step, at the same time, for all nodes that are neither absent nor at fault, and that `is_due` picks, if it
 * is given. A node's failure goes into its run and stops no other. False only if nothing could be started. */
bool network_for_each(struct network *network, network_step *step,
                      bool (*is_due)(const struct network *network, const struct plan_run *run), struct err *err);
/* True if no run has failed. Otherwise the error lists those that have, and has the code of the first. */
bool network_is_sound(const struct network *network, struct err *err);

static inline bool plan_has_failed(const struct plan_run *run) {
    return run->failure.code != ERR_NONE;
}
