/* The order that CiA 301 demands: an identifier, a PDO or a mapping changes only while it is switched off. */
#pragma once

#include "plan/run.h"

/* Makes the changes, each of which has one write. Without plan_device.is_strict, it takes them as they come. */
bool write_in_order(struct plan_run *run, const struct change_list *due, struct err *err);
/* Adds what a failed run left switched off, where the plan has no value for it. */
bool write_order_compare(struct plan_run *run, struct change_list *list, struct err *err);
