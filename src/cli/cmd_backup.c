#include "cli/cmd_backup.h"

#include "base/output.h"
#include "base/text.h"
#include "cli/options.h"
#include "plan/backup_any.h"

#include <string.h>

enum format { FORMAT_PLAN, FORMAT_DCF };

static const struct cli_option all_option = { .name = "all", .help = "Every node on the bus, in one plan" };
static const struct cli_option format_option = { .name = "format",
                                                 .value = "plan|dcf",
                                                 .help = "Default: dcf if the output's name ends in .dcf, else plan" };
const struct cli_option *const cmd_backup_options[] = { &option_output, &format_option, &all_option, NULL };

static bool load_library(const struct cli *cli, const char *output, struct library *library, struct err *err) {
    for (size_t i = 0; i < cli->given_count; i++) {
        if (cli->given[i].option != &option_eds)
            continue;
        if (output_would_replace(output, cli->given[i].value))
            return err_set(err, ERR_INPUT, "the backup would replace its own description, %s; give -o another name",
                           text_shown(output).text);
        if (!library_add(library, cli->given[i].value, cli->job, err))
            return false;
    }
    return true;
}

static bool back_up(struct cli *cli, const struct backup_request *request, bool as_dcf, struct buffer *text,
                    struct err *err) {
    struct bus *bus = cli_bus(cli, err);
    if (!bus)
        return false;
    if (cli_flag(cli, &all_option))
        return backup_network(bus, cli->timeout_us, request, text, err);
    struct sdo_client client;
    sdo_client_init(&client, bus, cli->node, cli->timeout_us);
    return as_dcf ? backup_dcf(&client, request, text, err) : backup_plan(&client, request, text, err);
}

static bool save(const struct cli *cli, const char *path, const struct buffer *text, struct err *err) {
    if (!cli->dry_run || strcmp(path, "-") == 0)
        return output_write_file(path, OUTPUT_DURABLE, text->data, text->size, err);
    job_note(cli->job, "would write %s", text_shown(path).text);
    return true;
}

bool cmd_backup(struct cli *cli, struct err *err) {
    const char *path = cli_flag(cli, &option_output) ? cli_value(cli, &option_output) : "-";
    const bool as_dcf =
        cli_choice(cli, &format_option, text_has_suffix_nocase(path, ".dcf") ? FORMAT_DCF : FORMAT_PLAN) == FORMAT_DCF;
    if (cli_flag(cli, &all_option) && as_dcf)
        return err_set(err, ERR_INPUT, "a DCF holds one node; with --all, write a plan");
    if (cli_flag(cli, &all_option) && cli->node_given)
        return err_set(err, ERR_INPUT, "give either --all or --node");
    if (as_dcf && cli->json && strcmp(path, "-") == 0)
        return err_set(err, ERR_INPUT, "a DCF is no JSON; leave out --json, or write it to a file with -o");
    struct library library = { 0 };
    const struct backup_request request = { .library = &library, .path = path };
    struct buffer text = { 0 };
    const bool ok = load_library(cli, path, &library, err) && back_up(cli, &request, as_dcf, &text, err) &&
                    save(cli, path, &text, err);
    buffer_free(&text);
    library_free(&library);
    return ok;
}
