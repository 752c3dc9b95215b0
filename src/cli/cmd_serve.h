/* The parts of `sim serve`, whose row stands with the other sim commands. */
#pragma once

#include "cli/cli.h"

extern const struct cli_option *const serve_options[];
bool run_serve(struct cli *cli, struct err *err);
