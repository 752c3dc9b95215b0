#include "cardfs/image_source.h"
#include "cardfs/salvage_source.h"
#include "cli/damage_report.h"
#include "cli/image_folders.h"
#include "cli/record_output.h"
#include "cli/record_request.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>

static const struct cli_option salvage_option = { .name = "salvage",
                                                  .help = "Leave out damaged records, and say which" };

struct conversion {
    struct cli cli; /* the caller's, with room for one more option */
    struct record_request request;
    struct record_output *output;
};

/* Converts each file by itself, as --file would, so that a damaged one does not hold back the others.
 * `err` holds the first damage, and gains the rest. */
static void copy_each_file(struct conversion *conversion, struct record_source *source, const char *subfolder,
                           struct err *err) {
    struct cli *cli = &conversion->cli;
    for (unsigned file = 0; file < CARD_FILES; file++) {
        if (!file_in_use(&source->layout.files[file]))
            continue;
        const char number[] = { (char)('1' + file), '\0' };
        struct err fault;
        cli->given[cli->given_count++] = (struct cli_given){ .option = &option_file, .value = number };
        const bool ok = record_output_copy_into(conversion->output, source, subfolder, &fault);
        cli->given[--cli->given_count].value = NULL;
        if (!ok && fault.code != ERR_DAMAGED) {
            *err = fault;
            return;
        }
        if (!ok && !strstr(err->text, fault.text))
            err_extend(err, "%s", fault.text);
    }
}

static bool convert_strictly(struct conversion *conversion, const char *image, const char *subfolder, struct err *err) {
    struct record_source *source = image_source_open(image, conversion->cli.job, err);
    if (!source)
        return false;
    const bool ok = record_output_copy_into(conversion->output, source, subfolder, err);
    if (!ok && err->code == ERR_DAMAGED && conversion->request.to_folder && !cli_flag(&conversion->cli, &option_file))
        copy_each_file(conversion, source, subfolder, err);
    if (!ok && err->code == ERR_DAMAGED)
        err_extend(err, "--salvage converts all the records that are sound, and lists the others.");
    record_source_free(source);
    return ok;
}

static bool salvage(struct conversion *conversion, const char *image, const char *subfolder, cJSON *report,
                    struct err *err) {
    struct job *job = conversion->cli.job;
    struct card_damage damage = { 0 };
    struct card *card = card_open(image, CARD_READ, err);
    struct record_source *source = card ? salvage_source_new(card, &damage, job, err) : NULL;
    bool ok = source && record_output_copy_into(conversion->output, source, subfolder, err);
    if (ok) {
        damage_warn(job, image, card, &damage);
        if (conversion->request.as_image)
            damage_warn_closed_up(job, card, &damage);
        ok = (damage_add_json(report, card, &damage) || err_no_memory(err)) &&
             (damage_verdict(image, card, &damage, err) || err_hint(err, "The output holds the rest."));
    }
    record_source_free(source);
    card_damage_free(&damage);
    card_close(card);
    return ok;
}

/* Adds an entry to `reports`, whatever the outcome. */
static bool convert_image(struct conversion *conversion, const char *image, const char *subfolder, cJSON *reports,
                          struct err *err) {
    cJSON *report = json_append_object(reports);
    if (!json_add_text(report, "image", image) || !json_add_text(report, "folder", subfolder))
        return err_no_memory(err);
    record_output_set_image(conversion->output, image);
    const bool ok = cli_flag(&conversion->cli, &salvage_option) ? salvage(conversion, image, subfolder, report, err)
                                                                : convert_strictly(conversion, image, subfolder, err);
    return json_add_text(report, "error", ok ? NULL : err->text) ? ok : err_no_memory(err);
}

static bool convert_many(struct conversion *conversion, cJSON *reports, struct err *err) {
    const struct cli *cli = &conversion->cli;
    struct image_folder *folders = calloc(cli->operand_count, sizeof *folders);
    if (!folders)
        return err_no_memory(err);
    enum err_code code = ERR_NONE;
    size_t failures = 0;
    for (size_t i = 0; i < cli->operand_count && job_continues(cli->job, err); i++) {
        const struct shown_text image = text_shown(cli->operands[i]);
        image_folder_choose(folders, i, cli->operands[i]);
        job_note(cli->job, "%s goes to the folder %s", image.text, folders[i].name);
        if (convert_image(conversion, cli->operands[i], folders[i].name, reports, err))
            continue;
        if (!strstr(err->text, image.text))
            err_prepend(err, "%s", image.text);
        job_warn(cli->job, "%s", err->text);
        if (failures++ == 0 || err->code == ERR_DAMAGED)
            code = err->code;
    }
    free(folders);
    if (!job_continues(cli->job, err))
        return false;
    if (failures > 0)
        return err_set(err, code, "%zu of %zu images failed or are damaged; see above", failures, cli->operand_count);
    job_note(cli->job, "%s all %zu images", cli->dry_run ? "would convert" : "converted", cli->operand_count);
    return true;
}

static bool convert_and_report(struct conversion *conversion, struct err *err) {
    const struct cli *cli = &conversion->cli;
    const char *path = conversion->request.path;
    const bool many = cli->operand_count > 1;
    if (many && !conversion->request.to_folder)
        return err_set(err, ERR_INPUT, "several images need a folder for their outputs; give -o DIR/");
    cJSON *document = cJSON_CreateObject();
    cJSON *reports = cJSON_AddArrayToObject(document, "images");
    const bool ok =
        many ? convert_many(conversion, reports, err) : convert_image(conversion, cli->operands[0], NULL, reports, err);
    const bool stdout_is_free = !cli->dry_run && strcmp(path, "-") != 0 && strcmp(path, "/dev/stdout") != 0;
    if (cli->json && stdout_is_free && (many || cli_flag(cli, &salvage_option)))
        return cli_print_json(document, err) && ok;
    cJSON_Delete(document);
    return ok;
}

static bool run_convert(struct cli *cli, struct err *err) {
    struct conversion conversion = { .cli = *cli };
    conversion.cli.given = calloc(cli->given_count + 1, sizeof *cli->given);
    if (!conversion.cli.given)
        return err_no_memory(err);
    for (size_t i = 0; i < cli->given_count; i++)
        conversion.cli.given[i] = cli->given[i];
    conversion.output = record_output_new(&conversion.cli, err);
    const bool ok = conversion.output && record_request_parse(cli, &conversion.request, err) &&
                    convert_and_report(&conversion, err);
    record_output_free(conversion.output);
    free(conversion.cli.given);
    return ok;
}

static const struct cli_option *const convert_options[] = { RECORD_OUTPUT_OPTIONS, &salvage_option, NULL };

const struct command convert_commands[] = {
    {
        .name = "convert",
        .operands = "IMAGE...",
        .min_operands = 1,
        .max_operands = ANY_NUMBER,
        .summary = "Write the records of a card image as CSV, JSON, a plot or an image",
        .details = "Records come oldest first. CSV and JSON Lines hold one file, so on a card with several give\n"
                   "--file, or -o DIR/ for one output each. The image is never changed. Several images need\n"
                   "-o DIR/, and get a subfolder each. If --salvage has to leave records out, the exit status is 5.",
        .examples = "canmem convert card.img --file heading.dat -o heading.csv\n"
                    "canmem convert card.img -o tables/ --dialect excel --plan plan.json\n"
                    "canmem convert fleet/*.img -o tables/ --salvage\n"
                    "canmem convert card.img --format json --since 2024-05-06 --last 100",
        .options = convert_options,
        .run = run_convert,
    },
    { 0 },
};
