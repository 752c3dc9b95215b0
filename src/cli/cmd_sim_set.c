/* sim set */
#include "base/text.h"
#include "cli/cmd_sim_control.h"
#include "cli/sim_report.h"

#include <stdio.h>
#include <string.h>

#define CHANGES_MAX 128

static bool print_settings_json(const struct cli *cli, cJSON *settings, struct err *err) {
    cJSON *document = cJSON_CreateObject();
    if ((!cli->dry_run || cJSON_AddTrueToObject(document, "dry_run")) &&
        cJSON_AddItemToObject(document, "settings", settings))
        return cli_print_json(document, err);
    cJSON_Delete(settings);
    cJSON_Delete(document);
    return err_no_memory(err);
}

/* Adds the changes whose keys `settings` lacks, and prints it. */
static bool print_changes_json(const struct cli *cli, cJSON *settings, const struct sim_change *changes, size_t count,
                               struct err *err) {
    bool ok = true;
    for (size_t i = 0; ok && i < count; i++) {
        struct buffer value = { 0 };
        ok = cJSON_HasObjectItem(settings, changes[i].key.name) ||
             (sim_change_format(&changes[i], &value) &&
              cJSON_AddStringToObject(settings, changes[i].key.name, buffer_text(&value)));
        buffer_free(&value);
    }
    if (ok)
        return print_settings_json(cli, settings, err);
    cJSON_Delete(settings);
    return err_no_memory(err);
}

static bool preview_changes(const struct cli *cli, const struct sim_change *changes, size_t count, struct err *err) {
    if (cli->json)
        return print_changes_json(cli, cJSON_CreateObject(), changes, count, err);
    bool ok = true;
    for (size_t i = 0; ok && i < count; i++) {
        struct buffer values = { 0 };
        ok = sim_change_format(&changes[i], &values) && buffer_append_text(&values, " (now ") &&
             sim_change_format_present(&changes[i], &values);
        if (ok)
            printf("Would set %s to %s)\n", changes[i].key.name, buffer_text(&values));
        buffer_free(&values);
    }
    return ok || err_no_memory(err);
}

static bool parse_changes(const struct cli *cli, struct sim_subject subject, struct sim_change *changes, size_t count,
                          struct err *err) {
    if (count > CHANGES_MAX)
        return err_set(err, ERR_INPUT, "one command takes at most %d settings", CHANGES_MAX);
    for (size_t i = 0; i < count; i++) {
        if (!sim_change_parse(subject, cli->operands[i + 2], &changes[i], err))
            return false;
        for (size_t earlier = 0; earlier < i; earlier++)
            if (strcmp(changes[earlier].key.name, changes[i].key.name) == 0)
                return err_set(err, ERR_INPUT, "%s is given twice", changes[i].key.name);
    }
    return true;
}

static bool set(struct cli *cli, struct sim_folder *folder, struct err *err) {
    struct sim_subject subject = { .folder = folder };
    if (!text_equal_nocase(cli->operands[1], "bus")) {
        subject.node = sim_folder_find(folder, cli->operands[1], err);
        if (!subject.node)
            return false;
    }
    struct sim_change changes[CHANGES_MAX];
    const size_t count = cli->operand_count - 2;
    if (!parse_changes(cli, subject, changes, count, err))
        return false;
    if (count > 0 && cli->dry_run)
        return preview_changes(cli, changes, count, err);
    if (count > 0) {
        sim_changes_apply(folder, changes, count);
        if (!sim_folder_save(folder, err))
            return false;
        sim_note_silent_nodes(folder, cli->job);
    } else if (!cli->json) {
        sim_print_settings(subject);
    }
    return !cli->json || print_changes_json(cli, sim_settings_json(subject), changes, count, err);
}

bool run_sim_set(struct cli *cli, struct err *err) {
    return sim_run_in_folder(cli, set, err);
}
