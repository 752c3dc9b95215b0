#include "cli/help.h"

#include "base/bytes.h"
#include "cli/options.h"

#include <string.h>

#define WIDTH 80
#define COMMAND_COLUMN 19
#define OPTION_COLUMN 26

/* Breaks lines between words. The cursor stands at `indent` already. */
static void print_wrapped(FILE *stream, int indent, const char *text) {
    for (int column = indent; *text;) {
        const int length = (int)strcspn(text, " \n");
        if (column > indent && column + length > WIDTH) {
            fprintf(stream, "\n%*s", indent, "");
            column = indent;
        }
        column += fprintf(stream, "%.*s", length, text);
        text += length;
        if (*text == '\n' && text[1]) {
            fprintf(stream, "\n%*s", indent, "");
            column = indent;
        } else if (*text == ' ' && ++column + (int)strcspn(text + 1, " \n") <= WIDTH) {
            fputc(' ', stream);
        }
        text += *text != 0;
    }
    fputc('\n', stream);
}

static void print_row(FILE *stream, const char *term, int column, const char *text) {
    const int used = fprintf(stream, "  %s", term);
    if (used + 2 > column)
        fprintf(stream, "\n%*s", column, "");
    else
        fprintf(stream, "%*s", column - used, "");
    print_wrapped(stream, column, text);
}

static void print_options(FILE *stream, const char *title, const struct cli_option *const *options) {
    if (options && *options)
        fprintf(stream, "\n%s:\n", title);
    for (; options && *options; options++) {
        const struct cli_option *option = *options;
        const char letter[] = { '-', option->letter, ',', 0 };
        char term[128];
        snprintf(term, sizeof term, "%3s --%s%s%s", option->letter ? letter : "", option->name,
                 option->value ? " " : "", option->value ? option->value : "");
        print_row(stream, term, OPTION_COLUMN, option->help);
    }
}

static const char *heading_before(const struct command *command) {
    static const struct {
        const struct command *first;
        const char *text;
    } headings[] = {
        { configure_commands, "Plans" },
        { read_commands, "Records, cards and programs" },
        { clock_commands, "Clocks, I/O and memory modules" },
        { scan_commands, "Any CANopen device" },
        { sim_commands, "The simulator" },
    };
    for (size_t i = 0; i < COUNT_OF(headings); i++)
        if (headings[i].first == command)
            return headings[i].text;
    return NULL;
}

void help_print_overview(FILE *stream, const char *group) {
    if (group)
        fprintf(stream, "Usage: canmem %s COMMAND [OPTIONS] [OPERANDS]\n\nCommands:\n", group);
    else
        fputs("Usage: canmem COMMAND [OPTIONS] [OPERANDS]\n\n"
              "Configure, load and read out CANopen devices on mobile machines.\n",
              stream);
    const struct command *command;
    for (size_t i = 0; (command = command_at(i)); i++) {
        if (!group && heading_before(command))
            fprintf(stream, "\n%s:\n", heading_before(command));
        if (!group || command_in_group(command, group))
            print_row(stream, command->name, COMMAND_COLUMN, command->summary);
    }
    if (!group)
        print_options(stream, "Common options, before or after the command", common_options);
    fprintf(stream, "\n\"canmem %s%sCOMMAND --help\" describes one command.\n", group ? group : "", group ? " " : "");
}

void help_print_command(FILE *stream, const struct command *command) {
    const bool has_operands = command->operands && *command->operands;
    fprintf(stream, "Usage: canmem %s [OPTIONS]%s%s\n\n%s.\n", command->name, has_operands ? " " : "",
            has_operands ? command->operands : "", command->summary);
    if (command->details) {
        fputc('\n', stream);
        print_wrapped(stream, 0, command->details);
    }
    print_options(stream, "Options", command->options);
    print_options(stream, "Common options", common_options);
    if (command->examples)
        fputs("\nExamples:\n", stream);
    for (const char *line = command->examples; line && *line;) {
        const size_t length = strcspn(line, "\n");
        fprintf(stream, "  %.*s\n", (int)length, line);
        line += length + (line[length] != 0);
    }
}
