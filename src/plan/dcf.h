/* A DCF as a plan for one node. */
#pragma once

#include "plan/plan.h"

/* Whether the text starts as an EDS or DCF does, and not as JSON. */
bool dcf_recognise(const char *text);
/* Makes `file` the plan that the DCF stands for, with the DCF's lines as its places. Its "objects" hold no values:
 * dcf_add_values brings those. */
bool dcf_outline(struct eds *dcf, const struct plan_device *device, struct json_file *file, struct job *job,
                 struct err *err);
bool dcf_add_values(struct plan_node *node, const struct eds *dcf, struct err *err);
