#include "cli/command.h"

const struct command convert_commands[] = {
    { 0 },
};
