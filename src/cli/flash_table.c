#include "cli/flash_table.h"

#include "cli/csv_options.h"
#include "cli/options.h"
#include "plan/units.h"

#include <inttypes.h>
#include <stdio.h>

bool flash_table_choose(struct flash_table *flash, const struct card_layout *card, struct err *err) {
    const char *wanted = cli_value(flash->cli, &option_file);
    const struct selection all = selection_all();
    const unsigned in_use = selection_files(&all, card);
    if (wanted && !card_layout_find(card, wanted, &flash->file, err))
        return err_wrap(err, "--file");
    if (in_use == 0)
        return err_set(err, ERR_INPUT, "the card has no files; set one up with canmem configure");
    if (!wanted && __builtin_popcount(in_use) > 1)
        return err_set(err, ERR_INPUT, "the card has several files; choose one with --file");
    if (!wanted)
        flash->file = (unsigned)__builtin_ctz(in_use);
    flash->replaced = card->files[flash->file].count;
    return true;
}

static bool load_units(struct cli *cli, const char *path, const struct card_layout *card, struct card_units *units,
                       struct err *err) {
    struct plan *plan = plan_load(path, cli->job, err);
    const bool ok = plan && plan_units(plan, card, units, err);
    plan_free(plan);
    return ok;
}

bool flash_table_load(struct flash_table *flash, const struct csv_file *csv, const struct card_layout *card,
                      uint32_t max_address, const char *saver, struct err *err) {
    struct cli *cli = flash->cli;
    const char *plan = cli_value(cli, &option_plan);
    struct card_units units = { 0 };
    const struct table_request request = { .card = card,
                                           .file = flash->file,
                                           .units = plan ? &units : NULL,
                                           .max_address = max_address < TABLE_ROW_LIMIT ? max_address : TABLE_ROW_LIMIT,
                                           .mark = cli_decimal_mark(cli),
                                           .order = cli_date_order(cli) };
    if ((plan && !load_units(cli, plan, card, &units, err)) ||
        !(flash->source = table_open(csv, &request, &flash->facts, cli->job, err)))
        return false;
    if (flash->replaced == 0 || cli_flag(cli, &option_erase))
        return true;
    err_format(err, ERR_UNSAFE, "this would erase the %" PRIu32 " record%s of %s", flash->replaced,
               flash->replaced == 1 ? "" : "s", file_name(&card->files[flash->file]).text);
    err_extend(err, "Save them with `%s --file %u -o saved.csv`, then run this again with --erase.", saver,
               flash->file + 1);
    if (cli->dry_run)
        job_warn(cli->job, "%s", err->text);
    return cli->dry_run;
}

bool flash_table_report(const struct flash_table *flash, const char *where, struct err *err) {
    const struct file_layout *file = &flash->source->layout.files[flash->file];
    if (flash->cli->json) {
        cJSON *document = cJSON_CreateObject();
        cJSON_AddStringToObject(document, "kind", "table");
        cJSON_AddNumberToObject(document, "file", flash->file + 1);
        cJSON_AddStringToObject(document, "name", file_name(file).text);
        cJSON_AddNumberToObject(document, "records", file->count);
        cJSON_AddNumberToObject(document, "replaced", flash->replaced);
        cJSON_AddBoolToObject(document, "dry_run", flash->cli->dry_run);
        return cli_print_json(document, err);
    }
    printf("%s %" PRIu32 " record%s to %s on %s", flash->cli->dry_run ? "Would write" : "Wrote", file->count,
           file->count == 1 ? "" : "s", text_shown(file_name(file).text).text, text_shown(where).text);
    if (flash->replaced > 0)
        printf(", in place of %" PRIu32, flash->replaced);
    puts(".");
    return true;
}
