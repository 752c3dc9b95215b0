#include "cli/command.h"

const struct command io_commands[] = {
    { 0 },
};
