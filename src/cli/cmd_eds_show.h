#pragma once

#include "cli/cli.h"

bool run_eds_show(struct cli *cli, struct err *err);
