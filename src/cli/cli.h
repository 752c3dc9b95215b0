/* What a command's handler works with. It parses, calls the library and prints: results to stdout, with untrusted
 * text through text_shown, and all else through the job. */
#pragma once

#include "cli/command.h"
#include "sdo_client/client.h"

#include <cjson/cJSON.h>

struct cli_given {
    const struct cli_option *option;
    const char *value; /* "" for a flag */
};

struct cli {
    const struct command *command;
    const char **operands;
    size_t operand_count;
    struct cli_given *given;
    size_t given_count;

    /* The common options. */
    const char *bus_spec; /* NULL if there is none */
    uint8_t node;
    bool node_given;  /* by --node, rather than by default or by the environment */
    uint32_t bitrate; /* 0 if not given */
    uint64_t timeout_us;
    bool json, dry_run, yes, quiet;

    struct job *job;
    struct connection *connection;
};

/* NULL if the option was not given. Where it allows only certain words, the value has been checked against them. */
const char *cli_value(const struct cli *cli, const struct cli_option *option);
bool cli_flag(const struct cli *cli, const struct cli_option *option);
/* For an option with allowed words: the position of the one given, or `otherwise`. */
int cli_choice(const struct cli *cli, const struct cli_option *option, int otherwise);
unsigned cli_pointer_base(const struct cli *cli);
/* These leave the result alone if the option was not given. Errors name the option. */
bool cli_number(const struct cli *cli, const struct cli_option *option, uint32_t min, uint32_t max, uint32_t *value,
                struct err *err);
bool cli_duration(const struct cli *cli, const struct cli_option *option, uint64_t *duration_us, struct err *err);

/* Opens the bus on first use, with --trace and --stats. It is closed when the handler has returned. */
struct bus *cli_bus(struct cli *cli, struct err *err);
/* A client for --node on that bus, which from then on may drop other nodes' frames. */
bool cli_client(struct cli *cli, struct sdo_client *client, struct err *err);
/* cli_client only warns of what a killed run left undone on the node. This puts it right, except in a dry run. */
bool cli_recovered_client(struct cli *cli, struct sdo_client *client, struct err *err);
/* ERR_UNSAFE on a real bus without --yes. `risk` says what could happen. */
bool cli_require_yes(struct cli *cli, const char *risk, struct err *err);

/* Prints the document on stdout and deletes it. NULL counts as out of memory. */
bool cli_print_json(cJSON *document, struct err *err);
