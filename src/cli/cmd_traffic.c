#include "cli/command.h"

const struct command traffic_commands[] = {
    { 0 },
};
