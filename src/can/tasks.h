/* Serving several nodes at the same time with ordinary blocking code. Each task has a bus of its own, a view of the
 * real one. Only one task runs at any moment, and they take turns only inside bus_receive, in a fixed order. So they
 * need no locks, and a run on a virtual bus can be repeated exactly. */
#pragma once

#include "can/bus.h"

/* A view gets the frames that its filter passes, at first all. It has its own job, so job_hold shields that task
 * alone. Neither outlives the call. A task keeps its own result. */
typedef void bus_task(struct bus *view, size_t number, void *context);

/* Returns when all `count` tasks have. False only if they could not be started, and then none has run. */
bool bus_run_tasks(struct bus *bus, size_t count, bus_task *task, void *context, struct err *err);
