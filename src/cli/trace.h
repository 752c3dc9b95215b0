/* --trace: frames as a candump log. A trace that fails must not break off the work on a device, so a failure waits
 * until the end. */
#pragma once

#include "base/output.h"
#include "can/frame.h"
#include "cli/cli.h"

/* Zero-initialise it. Without --trace every function does nothing. */
struct trace {
    struct output *output;
    struct err err;
};

bool trace_open(struct trace *trace, const struct cli *cli, struct err *err);
void trace_add(struct trace *trace, const char *interface, const struct frame *frame, int64_t epoch_us);
/* For someone who reads the trace as it comes. */
void trace_flush(struct trace *trace);
bool trace_commit(struct trace *trace, struct err *err);
void trace_free(struct trace *trace);
