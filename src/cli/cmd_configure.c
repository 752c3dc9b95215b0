#include "cli/command.h"

const struct command configure_commands[] = {
    { 0 },
};
