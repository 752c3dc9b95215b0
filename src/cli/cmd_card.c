#include "cli/command.h"

const struct command card_commands[] = {
    { 0 },
};
