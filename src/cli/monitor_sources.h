/* Tells a monitor what --plan and --eds say about the nodes. */
#pragma once

#include "cli/cli.h"
#include "devices/monitor/decoder.h"

/* Zero-initialise it. The monitor borrows from it. */
struct monitor_sources {
    struct plan *plan;
    struct logger_files *loggers; /* for each node of the plan */
    struct eds *descriptions;
    size_t description_count;
};

/* `plan_path` may be NULL. */
bool monitor_sources_load(struct monitor_sources *sources, const struct cli *cli, const char *plan_path,
                          struct monitor *monitor, struct err *err);
void monitor_sources_free(struct monitor_sources *sources);
