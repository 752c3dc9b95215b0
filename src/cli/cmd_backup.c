#include "cli/cmd_backup.h"

#include "base/output.h"
#include "base/text.h"
#include "cli/options.h"
#include "plan/backup.h"
#include "plan/json_write.h"

#include <string.h>

static bool save(const struct cli *cli, const struct buffer *text, struct err *err) {
    const char *path = cli_flag(cli, &option_output) ? cli_value(cli, &option_output) : "-";
    if (!cli->dry_run || strcmp(path, "-") == 0)
        return output_write_file(path, OUTPUT_DURABLE, text->data, text->size, err);
    job_note(cli->job, "would write %s", text_shown(path).text);
    return true;
}

bool cmd_backup(struct cli *cli, struct err *err) {
    struct bus *bus = cli_bus(cli, err);
    if (!bus)
        return false;
    struct sdo_client client;
    sdo_client_init(&client, bus, cli->node, cli->timeout_us);
    cJSON *plan = plan_back_up(&client, err);
    struct buffer text = { 0 };
    const bool ok = plan && (json_write(plan, &text) || err_no_memory(err)) && save(cli, &text, err);
    buffer_free(&text);
    cJSON_Delete(plan);
    return ok;
}
