#include "base/quantity.h"
#include "cardfs/image_file.h"
#include "cardfs/image_sink.h"
#include "cardfs/salvage_source.h"
#include "cli/cmd_card_info.h"
#include "cli/damage_report.h"
#include "cli/options.h"
#include "plan/cr3101/keys.h"
#include "plan/device.h"

#include <inttypes.h>
#include <stdio.h>
#include <string.h>
#include <sys/stat.h>

#define DEFAULT_CAPACITY (UINT32_C(16) << 20)

static const struct cli_option size_option = { .name = "size",
                                               .value = "SIZE",
                                               .help = "The card's capacity, below 4GiB (default 16MiB)" };
static const struct cli_option name_option = { .name = "name",
                                               .value = "NAME",
                                               .help = "The card's name, in place of the plan's" };

static bool is_stdout(const char *path) {
    return strcmp(path, "-") == 0 || strcmp(path, "/dev/stdout") == 0;
}

static bool check_nothing_lost(const char *path, struct err *err) {
    struct card *card = card_open(path, CARD_READ, err);
    if (!card)
        return err->code == ERR_INPUT || err->code == ERR_DAMAGED
                   ? err_set(err, ERR_UNSAFE, "%s exists, and is no image that this canmem can read",
                             text_shown(path).text)
                   : false;
    uint64_t records = 0;
    for (unsigned file = 0; file < CARD_FILES; file++)
        records += card_layout(card)->files[file].count;
    card_close(card);
    return records == 0 || err_set(err, ERR_UNSAFE, "%s holds %" PRIu64 " record%s", text_shown(path).text, records,
                                   records == 1 ? "" : "s");
}

/* Whether a new image may go to `path`. */
static bool check_destination(const struct cli *cli, const char *path, struct err *err) {
    if (is_stdout(path))
        return !cli->json || err_set(err, ERR_INPUT, "the image and the report of --json cannot both go to stdout");
    if (!image_file_check_idle(path, err))
        return false;
    struct stat status;
    const bool has_contents =
        stat(path, &status) == 0 && (S_ISBLK(status.st_mode) || (S_ISREG(status.st_mode) && status.st_size > 0));
    if (!has_contents || cli_flag(cli, &option_erase) || check_nothing_lost(path, err))
        return true;
    return err->code == ERR_UNSAFE ? err_hint(err, "Give another name, or --erase to replace it.") : false;
}

static bool parse_capacity(const struct cli *cli, uint32_t *capacity, struct err *err) {
    const char *text = cli_value(cli, &size_option);
    uint64_t size = DEFAULT_CAPACITY;
    if (text && !parse_size(text, &size, err))
        return err_wrap(err, "--size");
    if (size == 0 || size > UINT32_MAX)
        return err_set(err, ERR_INPUT, "--size: a card holds from 1 to %" PRIu32 " bytes, which is one less than 4GiB",
                       UINT32_MAX);
    *capacity = (uint32_t)size;
    return true;
}

static bool overlay_plan(struct cli *cli, const char *path, struct card_layout *layout, struct err *err) {
    if (output_would_replace(cli->operands[0], path))
        return err_set(err, ERR_INPUT, "%s is the plan that is being read; give the image another name",
                       text_shown(cli->operands[0]).text);
    struct plan *plan = plan_load(path, cli->job, err);
    bool ok = plan && plan_bind(plan, cli->node, cli->node_given, err);
    const struct plan_node *logger = NULL;
    size_t loggers = 0;
    for (size_t i = 0; ok && i < plan->node_count; i++) {
        if (plan->nodes[i].device == &cr3101_plan_device) {
            logger = &plan->nodes[i];
            loggers++;
        }
    }
    if (ok && loggers != 1)
        ok = err_set(err, ERR_INPUT, "the plan has %zu loggers; say with --node whose card the image is", loggers);
    ok = ok && cr3101_overlay_card(logger, layout, err);
    plan_free(plan);
    return ok;
}

static bool set_name(const char *name, struct card_layout *layout, struct err *err) {
    uint8_t field[CARD_NAME_LENGTH];
    size_t size = 0;
    if (!text_to_cp1252(name, field, sizeof field, &size, err))
        return err_wrap(err, "--name");
    text_from_cp1252(field, size, layout->name);
    return true;
}

static bool report_created(const struct cli *cli, const struct card_layout *layout, struct err *err) {
    const char *path = cli->operands[0];
    unsigned files = 0;
    for (unsigned file = 0; file < CARD_FILES; file++)
        files += file_in_use(&layout->files[file]);
    if (cli->json) {
        cJSON *document = cJSON_CreateObject();
        return json_print_if(json_add_text(document, "image", path) &&
                                 cJSON_AddBoolToObject(document, "dry_run", cli->dry_run) &&
                                 json_add_text(document, "card", layout->name) &&
                                 cJSON_AddNumberToObject(document, "capacity", layout->capacity) &&
                                 cJSON_AddNumberToObject(document, "file_count", files),
                             document, err);
    }
    if (cli->dry_run || (!cli->quiet && !is_stdout(path)))
        printf("%s %s: card %s, %s, %u file%s\n", cli->dry_run ? "Would create" : "Created", text_shown(path).text,
               text_shown(layout->name).text, format_size(layout->capacity).text, files, files == 1 ? "" : "s");
    return true;
}

static bool cmd_create(struct cli *cli, struct err *err) {
    const char *path = cli->operands[0];
    const char *plan = cli_value(cli, &option_plan);
    const char *name = cli_value(cli, &name_option);
    uint32_t capacity = 0;
    if (!parse_capacity(cli, &capacity, err))
        return false;
    struct card_layout layout;
    card_layout_init(&layout, capacity);
    return (!plan || overlay_plan(cli, plan, &layout, err)) && (!name || set_name(name, &layout, err)) &&
           check_destination(cli, path, err) && (cli->dry_run || card_create(path, &layout, err)) &&
           report_created(cli, &layout, err);
}

static void print_files(const struct card *card, const struct card_damage *damage) {
    for (unsigned file = 0; file < CARD_FILES; file++) {
        const struct file_layout *layout = &card_layout(card)->files[file];
        if (!(damage->examined >> file & 1))
            continue;
        printf("File %u (%s): %" PRIu32 " record%s, ", file + 1, text_shown(file_name(layout).text).text, layout->count,
               layout->count == 1 ? "" : "s");
        if (damage->files[file].lost > 0)
            printf("%" PRIu32 " lost\n", damage->files[file].lost);
        else
            puts(damage->files[file].crc_differs ? "wrong CRC" : "sound");
    }
    if (!damage->examined)
        puts("The card has no files.");
}

/* `output` is NULL unless this is a repair. */
static bool report_damage(const struct cli *cli, const struct card *card, const struct card_damage *damage,
                          const char *output, struct err *err) {
    const char *image = cli->operands[0];
    damage_warn(cli->job, image, card, damage);
    if (output)
        damage_warn_closed_up(cli->job, card, damage);
    if (cli->json) {
        cJSON *document = cJSON_CreateObject();
        const bool ok = json_add_text(document, "image", image) &&
                        (!output || (json_add_text(document, "output", output) &&
                                     cJSON_AddBoolToObject(document, "dry_run", cli->dry_run))) &&
                        damage_add_json(document, card, damage);
        return json_print_if(ok, document, err);
    }
    if (output && !cli->dry_run && (cli->quiet || is_stdout(output)))
        return true;
    print_files(card, damage);
    if (output)
        printf("%s %s\n", cli->dry_run ? "Would write" : "Wrote", text_shown(output).text);
    return true;
}

static bool cmd_verify(struct cli *cli, struct err *err) {
    const char *image = cli->operands[0];
    struct card_damage damage = { 0 };
    struct card *card = card_open(image, CARD_READ, err);
    const bool ok = card && card_find_damage(card, UINT8_MAX, &damage, cli->job, err) &&
                    report_damage(cli, card, &damage, NULL, err) &&
                    (damage_verdict(image, card, &damage, err) ||
                     err_hint(err, "`canmem convert --salvage` or `canmem card repair` recovers the rest."));
    card_damage_free(&damage);
    card_close(card);
    return ok;
}

static bool write_repaired(struct cli *cli, struct card *card, struct card_damage *damage, const char *path,
                           struct err *err) {
    if (cli->dry_run)
        return card_find_damage(card, UINT8_MAX, damage, cli->job, err);
    const struct selection all = selection_all();
    struct record_source *source = salvage_source_new(card, damage, cli->job, err);
    struct record_sink *sink = source ? image_sink_open(path, OUTPUT_DURABLE, err) : NULL;
    const bool ok = sink && records_copy(source, &all, sink, cli->job, err);
    record_sink_free(sink);
    record_source_free(source);
    return ok;
}

static bool cmd_repair(struct cli *cli, struct err *err) {
    const char *image = cli->operands[0];
    const char *path = cli_value(cli, &option_output);
    if (!path)
        return err_set(err, ERR_INPUT, "name the new image with -o; the original is never changed");
    if (output_would_replace(path, image))
        return err_set(err, ERR_INPUT, "the output %s is the image that is being read; give another name with -o",
                       text_shown(path).text);
    struct card_damage damage = { 0 };
    struct card *card = check_destination(cli, path, err) ? card_open(image, CARD_READ, err) : NULL;
    const bool ok = card && write_repaired(cli, card, &damage, path, err) &&
                    report_damage(cli, card, &damage, path, err) &&
                    (damage_verdict(image, card, &damage, err) ||
                     err_hint(err, "The new image %s all the others. Keep the original too.",
                              cli->dry_run ? "would hold" : "holds"));
    card_damage_free(&damage);
    card_close(card);
    return ok;
}

static const struct cli_option *const create_options[] = { &option_plan, &size_option, &name_option, &option_erase,
                                                           NULL };
static const struct cli_option *const repair_options[] = { &option_output, &option_erase, NULL };

const struct command card_commands[] = {
    {
        .name = "card create",
        .operands = "IMAGE",
        .min_operands = 1,
        .max_operands = 1,
        .summary = "Make an empty card image",
        .details = "With --plan it has the plan's name and files. Replacing an image that holds records, or a file\n"
                   "that is no image, needs --erase.",
        .examples = "canmem card create card.img --plan plan.json\n"
                    "canmem card create big.img --size 2GiB --name PUMP-07",
        .options = create_options,
        .run = cmd_create,
    },
    {
        .name = "card info",
        .operands = "IMAGE",
        .min_operands = 1,
        .max_operands = 1,
        .summary = "Show an image's files, with their settings, counts, times and CRCs",
        .details = "It reads only each file's oldest and newest record. `card verify` checks them all.",
        .examples = "canmem card info card.img",
        .run = cmd_card_info,
    },
    {
        .name = "card verify",
        .operands = "IMAGE",
        .min_operands = 1,
        .max_operands = 1,
        .summary = "Check every record of an image, and name those that are damaged",
        .details = "The exit status is 5 if any record is affected.",
        .examples = "canmem card verify card.img --json",
        .run = cmd_verify,
    },
    {
        .name = "card repair",
        .operands = "IMAGE",
        .min_operands = 1,
        .max_operands = 1,
        .summary = "Copy all that is sound in a damaged image to a new one",
        .details = "Lost records are left out, so later addresses close up. The exit status is then 5, though the\n"
                   "new image is written. The original is never changed.",
        .examples = "canmem card repair card.img -o repaired.img",
        .options = repair_options,
        .run = cmd_repair,
    },
    { 0 },
};
