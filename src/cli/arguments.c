#include "cli/arguments.h"

#include "base/quantity.h"
#include "base/text.h"
#include "cli/options.h"

#include <ctype.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#define DEFAULT_NODE 32
#define TIMEOUT_LIMIT_US (3600 * US_PER_S)

/* getopt_long does not fit: the set of options changes once the command is known, -5 is an operand, and it takes
 * abbreviations, so that adding an option could break a script. */
struct parser {
    struct cli *cli;
    char **next, **end;
    const char *group;
};

/* The options that may stand at this point; NULL past the last. */
static const struct cli_option *option_at(const struct cli *cli, size_t position) {
    const struct cli_option *const *lists[] = { cli->command ? cli->command->options : NULL, common_options };
    for (size_t i = 0; i < 2; i++)
        for (const struct cli_option *const *option = lists[i]; option && *option; option++)
            if (position-- == 0)
                return *option;
    return NULL;
}

static bool point_to_help(const struct parser *parser, struct err *err) {
    const char *topic = parser->cli->command ? parser->cli->command->name : parser->group;
    return err_hint(err, "See \"canmem %s%s--help\".", topic ? topic : "", topic ? " " : "");
}

static bool check_value(const struct cli *cli, const struct cli_option *option, const char *value, struct err *err) {
    if (!*value)
        return err_set(err, ERR_INPUT, "--%s has an empty value", option->name);
    if (strchr(option->value, '|') && option_word_position(option, value) < 0)
        return err_set(err, ERR_INPUT, "--%s takes %s, not \"%s\"", option->name, option->value,
                       text_shown(value).text);
    const char *earlier = cli_value(cli, option);
    if (earlier && !option->repeats && strcmp(earlier, value) != 0)
        return err_set(err, ERR_INPUT, "--%s is given twice, with different values", option->name);
    return true;
}

/* `attached` is the value if it stood in the same argument. */
static bool take_option(struct parser *parser, const struct cli_option *option, const char *attached, struct err *err) {
    struct cli *cli = parser->cli;
    const char *value = attached ? attached : "";
    if (!option->value && attached)
        return err_set(err, ERR_INPUT, "--%s takes no value", option->name);
    if (option->value && !attached) {
        if (parser->next == parser->end)
            return err_set(err, ERR_INPUT, "--%s needs a value: %s", option->name, option->value);
        value = *parser->next++;
    }
    if (option->value && !check_value(cli, option, value, err))
        return false;
    struct cli_given *given = array_grow(cli->given, cli->given_count, sizeof *given);
    if (!given)
        return err_no_memory(err);
    cli->given = given;
    given[cli->given_count++] = (struct cli_given){ option, value };
    return true;
}

static bool take_long_option(struct parser *parser, const char *text, struct err *err) {
    const size_t length = strcspn(text, "=");
    char name[64];
    snprintf(name, sizeof name, "%.*s", (int)length, text);
    struct suggestion suggestion = { .given = name };
    const struct cli_option *option;
    for (size_t i = 0; (option = option_at(parser->cli, i)); i++) {
        if (strcmp(option->name, name) == 0)
            return take_option(parser, option, text[length] ? text + length + 1 : NULL, err);
        suggestion_offer(&suggestion, option->name);
    }
    err_format(err, ERR_INPUT, "unknown option --%s", text_shown(name).text);
    if (suggestion_is_close(&suggestion))
        return err_hint(err, "Did you mean --%s?", suggestion.best);
    if (!parser->cli->command)
        err_extend(err, "A command's own options come after its name.");
    return point_to_help(parser, err);
}

static bool take_letters(struct parser *parser, const char *letters, struct err *err) {
    for (; *letters; letters++) {
        const struct cli_option *option;
        for (size_t i = 0; (option = option_at(parser->cli, i)) && option->letter != *letters;)
            i++;
        if (!option) {
            err_format(err, ERR_INPUT, "unknown option -%s", text_shown((char[]){ *letters, 0 }).text);
            return point_to_help(parser, err);
        }
        if (option->value)
            return take_option(parser, option, letters[1] ? letters + 1 : NULL, err);
        if (!take_option(parser, option, NULL, err))
            return false;
    }
    return true;
}

static bool refuse_command(const struct parser *parser, const char *name, const char *word, struct err *err) {
    char groups[128][16];
    struct suggestion suggestion = { .given = word };
    const struct command *command;
    for (size_t i = 0; i < 128 && (command = command_at(i)); i++) {
        snprintf(groups[i], sizeof groups[i], "%.*s", (int)strcspn(command->name, " "), command->name);
        if (!parser->group)
            suggestion_offer(&suggestion, groups[i]);
        else if (command_in_group(command, parser->group))
            suggestion_offer(&suggestion, strchr(command->name, ' ') + 1);
    }
    err_format(err, ERR_INPUT, "unknown command \"%s\"", text_shown(name).text);
    if (suggestion_is_close(&suggestion))
        return err_hint(err, "Did you mean \"%s%s%s\"?", parser->group ? parser->group : "", parser->group ? " " : "",
                        suggestion.best);
    return point_to_help(parser, err);
}

static bool take_command_word(struct parser *parser, const char *word, struct err *err) {
    if (!parser->group && strcmp(word, "help") == 0)
        return take_option(parser, &option_help, NULL, err);
    char name[128];
    snprintf(name, sizeof name, "%s%s%s", parser->group ? parser->group : "", parser->group ? " " : "", word);
    const struct command *command;
    for (size_t i = 0; (command = command_at(i)); i++) {
        if (strcmp(command->name, name) == 0) {
            parser->cli->command = command;
            return true;
        }
        if (command_in_group(command, name)) {
            parser->group = word;
            return true;
        }
    }
    return refuse_command(parser, name, word, err);
}

static bool is_option(const char *argument) {
    return argument[0] == '-' && argument[1] && !isdigit((unsigned char)argument[1]) && argument[1] != '.';
}

static bool take_arguments(struct parser *parser, struct err *err) {
    struct cli *cli = parser->cli;
    bool ok = true;
    for (bool options_ended = false; ok && parser->next < parser->end;) {
        const char *argument = *parser->next++;
        if (!options_ended && strcmp(argument, "--") == 0)
            options_ended = true;
        else if (!options_ended && is_option(argument))
            ok = argument[1] == '-' ? take_long_option(parser, argument + 2, err)
                                    : take_letters(parser, argument + 1, err);
        else if (!cli->command)
            ok = take_command_word(parser, argument, err);
        else
            cli->operands[cli->operand_count++] = argument;
    }
    return ok;
}

static bool check_operands(const struct cli *cli, struct err *err) {
    const struct command *command = cli->command;
    if (cli->operand_count > command->max_operands)
        err_format(err, ERR_INPUT, "\"%s\" is one operand too many",
                   text_shown(cli->operands[command->max_operands]).text);
    else if (cli->operand_count < command->min_operands)
        err_format(err, ERR_INPUT, "an operand is missing");
    else
        return true;
    return err_hint(err, "Usage: canmem %s [OPTIONS] %s", command->name, command->operands ? command->operands : "");
}

static const char *from_environment(const char *name) {
    const char *value = getenv(name);
    return value && *value ? value : NULL;
}

static bool read_common_options(struct cli *cli, struct err *err) {
    cli->json = cli_flag(cli, &option_json);
    cli->dry_run = cli_flag(cli, &option_dry_run);
    cli->yes = cli_flag(cli, &option_yes);
    cli->quiet = cli_flag(cli, &option_quiet);
    cli->bus_spec = cli_flag(cli, &option_bus) ? cli_value(cli, &option_bus) : from_environment("CANMEM_BUS");

    cli->node_given = cli_flag(cli, &option_node);
    const char *node_text = cli->node_given ? cli_value(cli, &option_node) : from_environment("CANMEM_NODE");
    uint64_t node = DEFAULT_NODE;
    if (node_text && !parse_unsigned(node_text, 1, NODE_ID_MAX, &node, err))
        return err_wrap(err, cli->node_given ? "--node" : "$CANMEM_NODE");
    cli->node = (uint8_t)node;

    const char *bitrate = cli_value(cli, &option_bitrate);
    if (bitrate && !parse_bitrate(bitrate, &cli->bitrate, err))
        return err_wrap(err, "--bitrate");
    cli->timeout_us = SDO_DEFAULT_TIMEOUT_US;
    if (!cli_duration(cli, &option_timeout, &cli->timeout_us, err))
        return false;
    return (cli->timeout_us >= US_PER_MS && cli->timeout_us <= TIMEOUT_LIMIT_US) ||
           err_set(err, ERR_INPUT, "--timeout must be from 1ms to 1h");
}

bool arguments_parse(struct cli *cli, int argc, char **argv, const char **group, struct err *err) {
    struct parser parser = { .cli = cli, .next = argv + 1, .end = argv + argc };
    cli->operands = calloc((size_t)argc + 1, sizeof *cli->operands);
    if (!cli->operands)
        return err_no_memory(err);
    if (!take_arguments(&parser, err))
        return false;
    *group = parser.group;
    if (!cli->command || cli_flag(cli, &option_help) || cli_flag(cli, &option_version))
        return true;
    return check_operands(cli, err) && read_common_options(cli, err);
}

void arguments_free(struct cli *cli) {
    free(cli->operands);
    free(cli->given);
}
