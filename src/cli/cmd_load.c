#include "cli/command.h"

const struct command load_commands[] = {
    { 0 },
};
