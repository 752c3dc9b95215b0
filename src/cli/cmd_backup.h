/* The handler of `backup`, whose row is in the group of `configure`. */
#pragma once

#include "cli/cli.h"

bool cmd_backup(struct cli *cli, struct err *err);
