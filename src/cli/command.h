/* A command is a row in a table, which drives dispatch and --help.
 * After a change, scripts/generate brings the manual pages and the completions up to date. */
#pragma once

#include "base/err.h"

#include <stddef.h>

struct cli;

struct cli_option {
    const char *name;  /* without the dashes */
    char letter;       /* 0 if it has none */
    const char *value; /* NULL for a flag; else a placeholder (FILE, TIME), or the allowed words as "csv|json" */
    const char *help;
    bool repeats; /* may be given more than once */
};

#define ANY_NUMBER ((size_t)-1)

struct command {
    const char *name;     /* "scan", or with its group: "sdo read" */
    const char *operands; /* "OBJECT [VALUE]" */
    size_t min_operands, max_operands;
    const char *summary;                     /* one line, with no full stop */
    const char *details;                     /* optional paragraphs for --help */
    const char *examples;                    /* command lines, one to a line */
    const struct cli_option *const *options; /* besides the common ones; ends with NULL, or is NULL */
    bool (*run)(struct cli *cli, struct err *err);
};

/* Each group is defined beside its handlers, and ends with a row that has no name. */
extern const struct command configure_commands[];
extern const struct command read_commands[];
extern const struct command convert_commands[];
extern const struct command card_commands[];
extern const struct command load_commands[];
extern const struct command clock_commands[];
extern const struct command scan_commands[];
extern const struct command sdo_commands[];
extern const struct command nmt_commands[];
extern const struct command traffic_commands[];
extern const struct command io_commands[];
extern const struct command mem_commands[];
extern const struct command sync_commands[];
extern const struct command eds_commands[];
extern const struct command sim_commands[];

/* All commands in the order of --help; NULL past the last. */
const struct command *command_at(size_t position);
/* Whether the command's name is `group` and one more word. */
bool command_in_group(const struct command *command, const char *group);
