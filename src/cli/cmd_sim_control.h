/* The commands that change an existing virtual network. Each takes DIR as its first operand. */
#pragma once

#include "cli/command.h"

bool run_sim_set(struct cli *cli, struct err *err);
