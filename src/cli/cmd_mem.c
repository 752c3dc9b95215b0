#include "cli/command.h"

const struct command mem_commands[] = {
    { 0 },
};
