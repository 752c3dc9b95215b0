/* The handler of `backup`, whose row is in the group of `configure`. */
#pragma once

#include "cli/cli.h"

extern const struct cli_option *const cmd_backup_options[];

bool cmd_backup(struct cli *cli, struct err *err);
