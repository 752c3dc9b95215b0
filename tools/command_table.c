/* Prints the command table as JSON. With arguments, it parses them as canmem does and prints the command's name. */
#include "cli/arguments.h"
#include "cli/command.h"
#include "cli/options.h"

#include <cjson/cJSON.h>
#include <stdio.h>

static void add_text(cJSON *object, const char *key, const char *text) {
    cJSON_AddStringToObject(object, key, text ? text : "");
}

static void add_options(cJSON *object, const struct cli_option *const *options) {
    cJSON *list = cJSON_AddArrayToObject(object, "options");
    for (; options && *options; options++) {
        cJSON *row = cJSON_CreateObject();
        add_text(row, "name", (*options)->name);
        add_text(row, "letter", (char[]){ (*options)->letter, 0 });
        add_text(row, "value", (*options)->value);
        add_text(row, "help", (*options)->help);
        cJSON_AddItemToArray(list, row);
    }
}

static bool print_table(void) {
    cJSON *table = cJSON_CreateObject();
    add_options(table, common_options);
    cJSON *list = cJSON_AddArrayToObject(table, "commands");
    const struct command *command;
    for (size_t i = 0; (command = command_at(i)); i++) {
        cJSON *row = cJSON_CreateObject();
        add_text(row, "name", command->name);
        add_text(row, "operands", command->operands);
        add_text(row, "summary", command->summary);
        add_text(row, "details", command->details);
        add_text(row, "examples", command->examples);
        add_options(row, command->options);
        cJSON_AddItemToArray(list, row);
    }
    char *text = cJSON_Print(table);
    const bool ok = text && puts(text) >= 0;
    cJSON_free(text);
    cJSON_Delete(table);
    return ok;
}

static bool print_parsed_name(int argc, char **argv) {
    struct cli cli = { 0 };
    struct err err = { .code = ERR_NONE };
    const char *group = NULL;
    const bool ok = arguments_parse(&cli, argc, argv, &group, &err);
    if (!ok)
        fprintf(stderr, "%s\n", err.text);
    else if (cli.command)
        puts(cli.command->name);
    arguments_free(&cli);
    return ok;
}

int main(int argc, char **argv) {
    return (argc > 1 ? print_parsed_name(argc, argv) : print_table()) ? 0 : 1;
}
