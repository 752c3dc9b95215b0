#include "cli/options.h"

#include "base/quantity.h"
#include "cli/cli.h"

#include <string.h>
#include <strings.h>

#define OPTION(variable, ...) const struct cli_option variable = { __VA_ARGS__ }

OPTION(option_bus, .name = "bus", .letter = 'b', .value = "SPEC",
       .help = "can0, slcan:/dev/ttyACM0, slcan:tcp://HOST:PORT, socketcand://HOST:PORT/can0 or sim:DIR (default "
               "$CANMEM_BUS)");
OPTION(option_node, .name = "node", .letter = 'n', .value = "ID",
       .help = "The node, 1..127 (default $CANMEM_NODE, else 32)");
OPTION(option_bitrate, .name = "bitrate", .value = "RATE", .help = "Set the link's bit rate, such as 125k");
OPTION(option_timeout, .name = "timeout", .value = "TIME", .help = "How long to wait for one SDO answer (default 1s)");
OPTION(option_eds, .name = "eds", .value = "FILE", .help = "Names and types for a device that is not built in",
       .repeats = true);
OPTION(option_json, .name = "json", .help = "Report as JSON");
OPTION(option_trace, .name = "trace", .value = "FILE", .help = "Save every frame sent or received as a candump log");
OPTION(option_stats, .name = "stats", .help = "Report frames, retries and time on the wire");
OPTION(option_dry_run, .name = "dry-run", .help = "Say what would change, and change nothing");
OPTION(option_yes, .name = "yes", .letter = 'y', .help = "Allow what can move a machine or replace a program");
OPTION(option_quiet, .name = "quiet", .letter = 'q', .help = "Show no progress or notes");
OPTION(option_help, .name = "help", .letter = 'h', .help = "Show help");
OPTION(option_version, .name = "version", .help = "Show the version");

const struct cli_option *const common_options[] = {
    &option_bus,   &option_node,    &option_bitrate, &option_timeout, &option_eds,  &option_json,    &option_trace,
    &option_stats, &option_dry_run, &option_yes,     &option_quiet,   &option_help, &option_version, NULL,
};

OPTION(option_file, .name = "file", .value = "F", .help = "One file of the card, by number 1..8 or by name");
OPTION(option_output, .name = "output", .letter = 'o', .value = "OUT", .help = "Where the result goes; - is stdout");
OPTION(option_plan, .name = "plan", .value = "PLAN", .help = "The plan that describes the card, with its units");
OPTION(option_erase, .name = "erase", .help = "Allow a change that destroys stored records");
OPTION(option_image, .name = "image", .value = "IMG", .help = "Work on a card image instead of a device");
OPTION(option_pointer_base, .name = "pointer-base", .value = "0|1",
       .help = "The pointer at which the logger shows its first record (default 1)");

const char *cli_value(const struct cli *cli, const struct cli_option *option) {
    for (size_t i = cli->given_count; i > 0; i--)
        if (cli->given[i - 1].option == option)
            return cli->given[i - 1].value;
    return NULL;
}

bool cli_flag(const struct cli *cli, const struct cli_option *option) {
    return cli_value(cli, option) != NULL;
}

int option_word_position(const struct cli_option *option, const char *word) {
    const char *allowed = option->value;
    for (int position = 0;; position++) {
        const size_t length = strcspn(allowed, "|");
        if (strlen(word) == length && strncasecmp(word, allowed, length) == 0)
            return position;
        if (!allowed[length])
            return -1;
        allowed += length + 1;
    }
}

int cli_choice(const struct cli *cli, const struct cli_option *option, int otherwise) {
    const char *word = cli_value(cli, option);
    return word ? option_word_position(option, word) : otherwise;
}

unsigned cli_pointer_base(const struct cli *cli) {
    return (unsigned)cli_choice(cli, &option_pointer_base, 1);
}

bool cli_number(const struct cli *cli, const struct cli_option *option, uint32_t min, uint32_t max, uint32_t *value,
                struct err *err) {
    const char *text = cli_value(cli, option);
    uint64_t number;
    if (!text)
        return true;
    if (!parse_unsigned(text, min, max, &number, err))
        return err_wrap(err, "--%s", option->name);
    *value = (uint32_t)number;
    return true;
}

bool cli_duration(const struct cli *cli, const struct cli_option *option, uint64_t *duration_us, struct err *err) {
    const char *text = cli_value(cli, option);
    return !text || parse_duration(text, duration_us, err) || err_wrap(err, "--%s", option->name);
}
