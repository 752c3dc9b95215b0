/* What runs against a CR3101 and against an image of its card have in common. */
#pragma once

#include "plan/cr3101/keys.h"
#include "plan/run.h"

struct cr3101_run_state {
    struct cr3101_settings found;
    struct cr3101_goal goal;
};

/* With `found` in run->state: sets the goal, the differences and the records at stake. */
bool cr3101_aim(struct plan_run *run, const struct cr3101_settings *wanted, struct err *err);
