#include "cli/command.h"

const struct command sync_commands[] = {
    { 0 },
};
