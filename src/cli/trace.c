#include "cli/trace.h"

#include "cli/options.h"

#include <inttypes.h>
#include <stdio.h>

bool trace_open(struct trace *trace, const struct cli *cli, struct err *err) {
    const char *path = cli_value(cli, &option_trace);
    trace->output = path ? output_open(path, OUTPUT_CACHED, err) : NULL;
    return !path || trace->output;
}

static bool is_working(const struct trace *trace) {
    return trace->output && trace->err.code == ERR_NONE;
}

void trace_add(struct trace *trace, const char *interface, const struct frame *frame, int64_t epoch_us) {
    if (!is_working(trace))
        return;
    char line[96];
    const int length = snprintf(line, sizeof line, "(%" PRId64 ".%06" PRId64 ") %s %s\n", epoch_us / 1000000,
                                epoch_us % 1000000, interface, frame_format(frame).text);
    output_write(trace->output, line, (size_t)length, &trace->err);
}

void trace_flush(struct trace *trace) {
    if (is_working(trace))
        output_flush(trace->output, &trace->err);
}

bool trace_commit(struct trace *trace, struct err *err) {
    if (trace->err.code == ERR_NONE)
        return !trace->output || output_commit(trace->output, err);
    *err = trace->err;
    return false;
}

void trace_free(struct trace *trace) {
    output_free(trace->output);
}
