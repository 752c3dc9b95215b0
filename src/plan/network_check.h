/* Faults that lie between the nodes of a plan. They need no bus. */
#pragma once

#include "plan/plan.h"

/* plan_bind for a run on a bus. First it refuses, with ERR_INPUT and both places, node IDs and transmitted identifiers
 * that clash, and moves whose progress a second run could not tell. Nodes that `only` drops count too. */
bool network_bind(struct plan *plan, uint8_t id, bool only, struct err *err);

/* Whether the device of `node` may be found at `id`, and is then moved away. */
static inline bool node_leaves(const struct plan_node *node, uint8_t id) {
    return node->shared.from_id == id && node->id != id;
}
