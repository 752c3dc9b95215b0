#include "base/text.h"
#include "cli/cmd_backup.h"
#include "cli/options.h"
#include "cli/plan_report.h"
#include "cli/plan_report_advice.h"
#include "plan/image.h"
#include "plan/network_check.h"

#include <errno.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

static const struct cli_option check_option = { .name = "check",
                                                .help =
                                                    "Change nothing, and exit 7 if a device differs from the plan" };
static const struct cli_option *const options[] = { &check_option, &option_erase, &option_image, NULL };

static struct plan_run new_run(const struct cli *cli, const struct plan_node *node) {
    return (struct plan_run){ .node = node,
                              .job = cli->job,
                              .image = cli_value(cli, &option_image),
                              .may_erase = cli_flag(cli, &option_erase),
                              .only_looks = cli->dry_run || cli_flag(cli, &check_option) };
}

static bool check(struct cli *cli, const struct plan_run *runs, size_t count, struct err *err) {
    size_t differences = 0;
    for (size_t i = 0; i < count; i++)
        differences += runs[i].differences.count;
    return plan_report(cli, runs, count, PLAN_COMPARED, err) &&
           (differences == 0 || err_set(err, ERR_DIFFERS, "%zu difference%s from %s", differences,
                                        differences == 1 ? "" : "s", text_shown(runs->node->file->name).text));
}

static bool preview(struct cli *cli, const struct plan_run *runs, size_t count, struct err *err) {
    if (!plan_report(cli, runs, count, PLAN_COMPARED, err))
        return false;
    for (size_t i = 0; i < count; i++) {
        struct err refusal;
        if (runs[i].image ? plan_image_permit(&runs[i], &refusal) : plan_permit(&runs[i], &refusal))
            advise_of_erasure(&runs[i]);
        else
            job_warn(cli->job, "without --dry-run this would be refused: %s", refusal.text);
    }
    return true;
}

static bool apply_all(struct cli *cli, struct network *network, struct err *err) {
    for (size_t i = 0; i < network->count; i++)
        advise_of_erasure(&network->runs[i]);
    if (!network_apply(network, err)) {
        struct err unreported;
        (void)plan_report(cli, network->runs, network->count, PLAN_FAILED, &unreported);
        return err_hint(err, "The report lists what was written and what was not. Once the cause is mended, run this "
                             "again.");
    }
    if (!plan_report(cli, network->runs, network->count, PLAN_APPLIED, err))
        return false;
    advise_of_next_steps(cli, network);
    return true;
}

static bool apply_to_image(struct cli *cli, struct plan_run *run, struct card *card, struct err *err) {
    if (!plan_image_permit(run, err))
        return false;
    advise_of_erasure(run);
    return plan_image_apply(run, card, err) && plan_report(cli, run, 1, PLAN_APPLIED, err);
}

static bool run_on_image(struct cli *cli, const struct plan *plan, struct err *err) {
    struct plan_run run = new_run(cli, plan->nodes);
    if (plan->node_count > 1)
        return err_set(err, ERR_INPUT, "the plan has %zu nodes; say with --node whose card the image is",
                       plan->node_count);
    if (strcmp(run.image, "-") != 0 && access(run.image, F_OK) != 0 && errno == ENOENT)
        return err_set(err, ERR_INPUT, "there is no image %s; `canmem card create` makes one",
                       text_shown(run.image).text);
    struct card *card = card_open(run.image, run.only_looks ? CARD_READ : CARD_WRITE, err);
    bool ok = card && plan_image_compare(&run, card, err);
    if (ok && cli_flag(cli, &check_option))
        ok = check(cli, &run, 1, err);
    else if (ok)
        ok = cli->dry_run ? preview(cli, &run, 1, err) : apply_to_image(cli, &run, card, err);
    plan_run_release(&run);
    card_close(card);
    return ok;
}

static bool run_plan(struct cli *cli, const struct plan *plan, struct err *err) {
    const size_t count = plan->node_count;
    struct bus *bus = cli_bus(cli, err);
    if (!bus)
        return false;
    struct plan_run *runs = calloc(count, sizeof *runs);
    if (!runs)
        return err_no_memory(err);
    for (size_t i = 0; i < count; i++)
        runs[i] = new_run(cli, &plan->nodes[i]);
    struct network network = { .bus = bus, .timeout_us = cli->timeout_us, .runs = runs, .count = count };
    bool ok = network_compare(&network, err);
    if (ok)
        advise_of_mixed_rates(cli, &network);
    if (ok && cli_flag(cli, &check_option))
        ok = check(cli, runs, count, err);
    else if (ok)
        ok = cli->dry_run ? preview(cli, runs, count, err) : apply_all(cli, &network, err);
    for (size_t i = 0; i < count; i++)
        plan_run_release(&runs[i]);
    free(runs);
    return ok;
}

static bool cmd_configure(struct cli *cli, struct err *err) {
    struct plan *plan = plan_load_described(cli->operands[0], cli_value(cli, &option_eds), cli->job, err);
    bool ok = plan != NULL;
    if (ok && cli_flag(cli, &option_image))
        ok = plan_bind(plan, cli->node, cli->node_given, err) && run_on_image(cli, plan, err);
    else if (ok)
        ok = network_bind(plan, cli->node, cli->node_given, err) && run_plan(cli, plan, err);
    plan_free(plan);
    return ok;
}

const struct command configure_commands[] = {
    {
        .name = "configure",
        .operands = "PLAN",
        .min_operands = 1,
        .max_operands = 1,
        .summary = "Bring devices, or a card image, to the state in a JSON plan or a DCF",
        .details = "It checks the whole plan, reads each device, writes only what differs and reads it back.\n"
                   "A key that the plan leaves out is left alone on the device. A change that would destroy\n"
                   "stored records, or give them another meaning, needs --erase. A device is reset where a\n"
                   "setting needs that, as a new node ID does. A new bit rate is only stored.\n"
                   "The nodes of a network are served at the same time, and all are checked before any is written.",
        .examples = "canmem -b sim:net configure plan.json --dry-run\n"
                    "canmem -b sim:net configure plan.json\n"
                    "canmem -b sim:net configure plan.json --check --json\n"
                    "canmem configure plan.json --image card.img",
        .options = options,
        .run = cmd_configure,
    },
    {
        .name = "backup",
        .summary = "Write a device's present configuration as a plan or a DCF",
        .details = "It only reads. `configure` takes the file, and brings a replacement to the same state.\n"
                   "--all puts every node on the bus into one plan. A device that is not built in needs --eds.\n"
                   "Records and the clock are not part of it.",
        .examples = "canmem -b sim:net backup -o logger.json\n"
                    "canmem -b sim:net backup -o logger.dcf\n"
                    "canmem -b sim:net backup --all -o machine.json",
        .options = cmd_backup_options,
        .run = cmd_backup,
    },
    { 0 },
};
