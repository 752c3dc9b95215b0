/* Writing to a node that may take some values only while it is pre-operational. It is taken there only once it has
 * refused a write, so a running machine is disturbed no more than it must be. */
#pragma once

#include "plan/run.h"

/* Start as { .run = run }. */
struct plan_writer {
    struct plan_run *run;
    bool has_paused;  /* it was told to become pre-operational */
    bool was_running; /* and is known to have been operational */
};

/* Makes the change, and adds it to run->applied. */
bool writer_apply(struct plan_writer *writer, const struct change *change, struct err *err);
/* Gives the node its NMT state back. `ok` is the outcome so far, whose error is kept. */
bool writer_finish(struct plan_writer *writer, bool ok, struct err *err);
