/* The bus of this run, with its trace and statistics. Handlers reach it through cli_bus. */
#pragma once

#include "cli/cli.h"

/* Does nothing if no bus was opened. The trace is kept whatever became of the command. */
bool connection_close(struct cli *cli, struct err *err);
