#include "base/quantity.h"
#include "base/text.h"
#include "cli/cmd_backup.h"
#include "cli/options.h"
#include "cli/plan_report.h"
#include "plan/image.h"

#include <errno.h>
#include <inttypes.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

static const struct cli_option check_option = { .name = "check",
                                                .help =
                                                    "Change nothing, and exit 7 if a device differs from the plan" };
static const struct cli_option *const options[] = { &check_option, &option_erase, &option_image, NULL };
static const struct cli_option *const backup_options[] = { &option_output, NULL };

static struct plan_run new_run(const struct cli *cli, const struct plan_node *node) {
    return (struct plan_run){ .node = node,
                              .job = cli->job,
                              .image = cli_value(cli, &option_image),
                              .may_erase = cli_flag(cli, &option_erase),
                              .only_looks = cli->dry_run || cli_flag(cli, &check_option) };
}

static bool require_own_device(const struct plan_run *runs, size_t position, struct err *err) {
    const struct plan_run *run = &runs[position];
    for (const struct plan_run *other = runs; other < run; other++)
        if (other->client.node == run->client.node) {
            err_format(err, ERR_UNSAFE, "the device at node %u would have to be both node %u and node %u",
                       run->client.node, other->node->id, run->node->id);
            return err_hint(err, "Nothing was written. Attach new devices one at a time, and name each with --node.");
        }
    return true;
}

static bool explain_failure(const struct plan_run *run, struct err *err) {
    const uint32_t bitrate = run->node->shared.bitrate;
    if (err->code == ERR_TIMEOUT && bitrate != 0 && bitrate != run->client.bus->bitrate)
        err_extend(err, "If the device has taken on the plan's bit rate, add `--bitrate %s`.",
                   format_bitrate(bitrate).text);
    return false;
}

static bool compare_all(struct cli *cli, const struct plan *plan, struct plan_run *runs, struct err *err) {
    struct bus *bus = cli_bus(cli, err);
    if (!bus)
        return false;
    for (size_t i = 0; i < plan->node_count; i++) {
        runs[i] = new_run(cli, &plan->nodes[i]);
        sdo_client_init(&runs[i].client, bus, plan->nodes[i].id, cli->timeout_us);
        if (!plan_locate(&runs[i], err) || !require_own_device(runs, i, err))
            return explain_failure(&runs[i], err);
    }
    for (size_t i = 0; i < plan->node_count; i++)
        if (!plan_compare(&runs[i], err))
            return explain_failure(&runs[i], err);
    return true;
}

static void announce_erasure(const struct plan_run *run) {
    const uint64_t records = run->records_at_stake;
    const char *verb = run->only_looks ? "this would erase" : "erasing", *plural = records == 1 ? "" : "s";
    if (records > 0 && run->image)
        job_warn(run->job, "%s: %s %" PRIu64 " record%s; `canmem convert %s -o saved/` saves records beforehand",
                 text_shown(run->image).text, verb, records, plural, text_shown(run->image).text);
    else if (records > 0)
        job_warn(run->job,
                 "node %u: %s %" PRIu64 " record%s; `canmem read --node %u -o saved/` saves records beforehand",
                 run->client.node, verb, records, plural, run->client.node);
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
            announce_erasure(&runs[i]);
        else
            job_warn(cli->job, "without --dry-run this would be refused: %s", refusal.text);
    }
    return true;
}

static void announce_bitrate(const struct cli *cli, const struct plan_run *run) {
    const struct bus *bus = run->client.bus;
    const uint32_t bitrate = run->node->shared.bitrate;
    bool stored_now = false;
    for (size_t i = 0; i < run->applied.count; i++)
        stored_now = stored_now || strcmp(run->applied.items[i].name, "bitrate") == 0;
    if (bitrate == 0 || bitrate == bus->bitrate || (bus->bitrate == 0 && !stored_now))
        return;
    const struct quantity_text rate = format_bitrate(bitrate);
    const char *colon = strchr(cli->bus_spec, ':');
    if (bus->is_virtual && colon)
        job_warn(cli->job,
                 "node %u has stored bit rate %s, and stays on this bus until its next reset. Next: `canmem sim "
                 "power-cycle %s %u`, then give commands `--bitrate %s`, or run `canmem sim set %s bus bitrate=%s`",
                 run->node->id, rate.text, text_shown(colon + 1).text, run->node->id, rate.text,
                 text_shown(colon + 1).text, rate.text);
    else
        job_warn(cli->job,
                 "node %u has stored bit rate %s, and stays on this bus until its next reset. Next: set every other "
                 "node to %s too, switch them all off and on, and give the next command `--bitrate %s`",
                 run->node->id, rate.text, rate.text, rate.text);
}

static void announce_what_waits(const struct cli *cli, const struct plan_run *run) {
    for (size_t i = 0; i < run->own_differences && !run->resets; i++)
        if (run->differences.items[i].needs_reset)
            job_note(cli->job, "\"%s\" takes effect after a power cycle or `canmem nmt reset --node %u`",
                     run->differences.items[i].name, run->node->id);
    announce_bitrate(cli, run);
}

static bool apply_all(struct cli *cli, struct plan_run *runs, size_t count, struct err *err) {
    for (size_t i = 0; i < count; i++)
        if (!plan_permit(&runs[i], err))
            return false;
    for (size_t i = 0; i < count; i++)
        announce_erasure(&runs[i]);
    bool ok = true;
    for (size_t i = 0; ok && i < count; i++)
        ok = plan_apply(&runs[i], err);
    for (size_t i = 0; ok && i < count; i++)
        ok = plan_start(&runs[i], err);
    if (!ok) {
        struct err unreported;
        (void)plan_report(cli, runs, count, PLAN_FAILED, &unreported);
        return err_hint(err, "The report lists all that was written. Once the cause is mended, run this again.");
    }
    if (!plan_report(cli, runs, count, PLAN_APPLIED, err))
        return false;
    for (size_t i = 0; i < count; i++)
        announce_what_waits(cli, &runs[i]);
    return true;
}

static bool apply_to_image(struct cli *cli, struct plan_run *run, struct card *card, struct err *err) {
    if (!plan_image_permit(run, err))
        return false;
    announce_erasure(run);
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
    const bool ok = plan && plan_bind(plan, cli->node, cli->node_given, err) &&
                    (cli_flag(cli, &option_image) ? run_on_image(cli, plan, err) : run_plan(cli, plan, err));
    plan_free(plan);
    return ok;
}

const struct command configure_commands[] = {
    {
        .name = "configure",
        .operands = "PLAN",
        .min_operands = 1,
        .max_operands = 1,
        .summary = "Bring devices, or a card image, to the state in a JSON plan",
        .details = "It checks the whole plan, reads each device, writes only what differs and reads it back.\n"
                   "A key that the plan leaves out is left alone on the device. A change that would destroy\n"
                   "stored records, or give them another meaning, needs --erase. A device is reset where a\n"
                   "setting needs that, as a new node ID does. A new bit rate is only stored.",
        .examples = "canmem -b sim:net configure plan.json --dry-run\n"
                    "canmem -b sim:net configure plan.json\n"
                    "canmem -b sim:net configure plan.json --check --json\n"
                    "canmem configure plan.json --image card.img",
        .options = options,
        .run = cmd_configure,
    },
    {
        .name = "backup",
        .summary = "Write a device's present configuration as a plan",
        .details = "It only reads. `configure` takes the plan, and brings a replacement to the same state.\n"
                   "Records and the clock are not part of it.",
        .examples = "canmem -b sim:net backup -o logger.json",
        .options = backup_options,
        .run = cmd_backup,
    },
    { 0 },
};
