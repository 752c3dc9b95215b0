/* Bringing all nodes of a plan to their state, at the same time. Every node ends one step before any begins the next.
 * A failure names every node at fault, and each run keeps its own in `failure`. */
#pragma once

#include "plan/run.h"

struct network {
    /* The caller sets these. The plan has passed network_bind. */
    struct bus *bus;
    uint64_t timeout_us;
    struct plan_run *runs; /* in the plan's order, with their clients left zero */
    size_t count;
};

/* Finds and compares every node and, unless the runs only look, makes sure that each may be changed. */
bool network_compare(struct network *network, struct err *err);
/* Writes, moves, stores the bit rates, and starts. A step in which a node fails is the last. */
bool network_apply(struct network *network, struct err *err);
