/* The handler of `monitor`, and its own options. */
#pragma once

#include "cli/cli.h"

extern const struct cli_option monitor_plan_option, monitor_for_option, monitor_count_option;
/* Also for `replay`. */
extern const struct cli_option capture_interface_option;

bool run_monitor(struct cli *cli, struct err *err);
