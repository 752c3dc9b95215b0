/* A plan's raw values: finding their objects, and checking them against the dictionary. */
#pragma once

#include "plan/plan.h"

/* Each of these adds one value to the node. Faults are ERR_INPUT at `item`. */

/* From a member of "objects". */
bool plan_values_add_member(struct plan_node *node, const cJSON *item, struct err *err);
/* For a key that stands for an object. The node's dictionary has that object. */
bool plan_values_add_number(struct plan_node *node, const cJSON *item, struct object object, const char *name,
                            uint32_t number, struct err *err);
/* From an entry of a DCF: `number` if its type has a size, else its configured bytes. */
bool plan_values_add_typed(struct plan_node *node, const cJSON *item, const struct dictionary_entry *given,
                           struct dictionary_number number, struct err *err);

/* Works out, and checks, what depends on the node's ID. */
bool plan_values_bind(struct plan_node *node, struct err *err);
void plan_values_free(struct node_wishes *shared);
