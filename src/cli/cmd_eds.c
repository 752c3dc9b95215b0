#include "cli/command.h"

const struct command eds_commands[] = {
    { 0 },
};
