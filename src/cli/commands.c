#include "base/bytes.h"
#include "cli/command.h"

#include <string.h>

static const struct command *const groups[] = {
    configure_commands, read_commands, convert_commands, card_commands, load_commands,
    clock_commands,     io_commands,   mem_commands,     scan_commands, sdo_commands,
    nmt_commands,       sync_commands, traffic_commands, eds_commands,  sim_commands,
};

const struct command *command_at(size_t position) {
    for (size_t i = 0; i < COUNT_OF(groups); i++)
        for (const struct command *command = groups[i]; command->name; command++)
            if (position-- == 0)
                return command;
    return NULL;
}

bool command_in_group(const struct command *command, const char *group) {
    const size_t length = strlen(group);
    return strncmp(command->name, group, length) == 0 && command->name[length] == ' ';
}
