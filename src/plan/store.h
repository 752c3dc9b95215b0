/* Storing with 1010, for struct plan_device. No device tells whether its values are stored, so a note on disk does. */
#pragma once

#include "plan/run.h"

/* Comes before the first write. objects_apply does it for raw values; a device does it for its own writes. */
bool store_expect(struct plan_run *run, struct err *err);
/* For `compare`: adds a difference if an earlier run wrote, but did not get to store. */
bool store_compare(struct plan_run *run, struct err *err);
/* For `store`. */
bool store_if_due(struct plan_run *run, struct err *err);
