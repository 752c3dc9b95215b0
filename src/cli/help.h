/* --help, from the command table. */
#pragma once

#include "cli/command.h"

#include <stdio.h>

/* Lists the commands of a group such as "sdo", or all of them for NULL. */
void help_print_overview(FILE *stream, const char *group);
void help_print_command(FILE *stream, const struct command *command);
