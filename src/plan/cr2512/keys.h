/* The CR2512's plan keys. All but "auto_save" become raw values of the node. */
#pragma once

#include "plan/plan.h"

struct cr2512_wishes {
    bool sets_auto_save, auto_save;
};

extern const char *const cr2512_keys[];

bool cr2512_parse_keys(struct plan_node *node, struct err *err);
bool cr2512_check_keys(const struct plan_node *node, struct job *job, struct err *err);
