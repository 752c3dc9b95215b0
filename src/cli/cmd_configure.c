#include "base/text.h"
#include "cli/cli.h"
#include "cli/plan_report.h"

#include <inttypes.h>
#include <stdlib.h>

static const struct cli_option check_option = { .name = "check",
                                                .help =
                                                    "Change nothing, and exit 7 if a device differs from the plan" };
static const struct cli_option erase_option = { .name = "erase", .help = "Allow changes that erase stored records" };
static const struct cli_option *const options[] = { &check_option, &erase_option, NULL };

static bool compare_all(struct cli *cli, const struct plan *plan, struct plan_run *runs, struct err *err) {
    struct bus *bus = cli_bus(cli, err);
    if (!bus)
        return false;
    for (size_t i = 0; i < plan->node_count; i++) {
        runs[i] = (struct plan_run){ .node = &plan->nodes[i], .may_erase = cli_flag(cli, &erase_option) };
        sdo_client_init(&runs[i].client, bus, plan->nodes[i].id, cli->timeout_us);
        if (!plan_compare(&runs[i], err))
            return false;
    }
    return true;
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
        if (!plan_permit(&runs[i], &refusal))
            job_warn(cli->job, "without --dry-run this would be refused: %s", refusal.text);
    }
    return true;
}

static void announce_reset(struct cli *cli, const struct plan_run *run) {
    for (size_t i = 0; i < run->applied.count; i++)
        if (run->applied.items[i].needs_reset)
            job_note(cli->job, "\"%s\" takes effect after a power cycle or `canmem nmt reset --node %u`",
                     run->applied.items[i].name, run->node->id);
}

static bool apply_all(struct cli *cli, struct plan_run *runs, size_t count, struct err *err) {
    for (size_t i = 0; i < count; i++)
        if (!plan_permit(&runs[i], err))
            return false;
    for (size_t i = 0; i < count; i++) {
        if (runs[i].records_at_stake > 0)
            job_note(cli->job, "node %u: erasing %" PRIu64 " record%s", runs[i].node->id, runs[i].records_at_stake,
                     runs[i].records_at_stake == 1 ? "" : "s");
        if (!plan_apply(&runs[i], err)) {
            struct err unreported;
            (void)plan_report(cli, runs, count, PLAN_FAILED, &unreported);
            return err_hint(err, "The report lists all that was written. Once the cause is mended, run this again.");
        }
    }
    if (!plan_report(cli, runs, count, PLAN_APPLIED, err))
        return false;
    for (size_t i = 0; i < count; i++)
        announce_reset(cli, &runs[i]);
    return true;
}

static bool run_plan(struct cli *cli, const struct plan *plan, struct err *err) {
    const size_t count = plan->node_count;
    struct plan_run *runs = calloc(count, sizeof *runs);
    if (!runs)
        return err_no_memory(err);
    bool ok = compare_all(cli, plan, runs, err);
    if (ok && cli_flag(cli, &check_option))
        ok = check(cli, runs, count, err);
    else if (ok)
        ok = cli->dry_run ? preview(cli, runs, count, err) : apply_all(cli, runs, count, err);
    for (size_t i = 0; i < count; i++)
        plan_run_release(&runs[i]);
    free(runs);
    return ok;
}

static bool cmd_configure(struct cli *cli, struct err *err) {
    struct plan *plan = plan_load(cli->operands[0], cli->job, err);
    const bool ok = plan && plan_bind(plan, cli->node, cli->node_given, err) && run_plan(cli, plan, err);
    plan_free(plan);
    return ok;
}

const struct command configure_commands[] = {
    {
        .name = "configure",
        .operands = "PLAN",
        .min_operands = 1,
        .max_operands = 1,
        .summary = "Bring devices to the state in a JSON plan",
        .details = "It checks the whole plan, reads each device, writes only what differs and reads it back.\n"
                   "A key that the plan leaves out is left alone on the device. A change that would destroy\n"
                   "stored records, or give them another meaning, needs --erase.",
        .examples = "canmem -b sim:net configure plan.json --dry-run\n"
                    "canmem -b sim:net configure plan.json\n"
                    "canmem -b sim:net configure plan.json --check --json",
        .options = options,
        .run = cmd_configure,
    },
    { 0 },
};
