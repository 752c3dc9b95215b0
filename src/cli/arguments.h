/* From argv to a struct cli. */
#pragma once

#include "cli/cli.h"

/* Leaves cli->command NULL if the arguments name none, or only a group such as "sdo", which is then in *group.
 * With --help or --version it checks no operands. Call arguments_free after a failure, too. */
bool arguments_parse(struct cli *cli, int argc, char **argv, const char **group, struct err *err);
void arguments_free(struct cli *cli);
