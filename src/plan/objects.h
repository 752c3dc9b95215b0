/* Comparing and writing the raw values that no other part of a plan covers. */
#pragma once

#include "plan/run.h"

/* Adds the changes in a safe order. ERR_INPUT if a read-only object differs, or the life time would be too long. */
bool objects_compare(struct plan_run *run, struct change_list *list, struct err *err);
/* Compares anew, writes and reads back. */
bool objects_apply(struct plan_run *run, struct err *err);
