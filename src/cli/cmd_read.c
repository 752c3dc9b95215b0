#include "cli/command.h"

const struct command read_commands[] = {
    { 0 },
};
