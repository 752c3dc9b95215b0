#include "plan/run.h"

#include "devices/recovery.h"
#include "plan/address.h"
#include "plan/objects.h"
#include "sdo_client/nmt.h"
#include "sdo_client/nmt_state.h"

#include <stdlib.h>
#include <string.h>

#define NMT_ATTEMPTS 4

static struct change start_change(const struct plan_run *run) {
    return change_new(nmt_state_name(run->found_state), nmt_state_name(NMT_OPERATIONAL), "state");
}

static bool waits_for_start(const struct plan_run *run) {
    return run->node->shared.start && run->found_state != NMT_UNKNOWN && run->found_state != NMT_OPERATIONAL;
}

/* Comes before any write, since a new guard time would hide the state. */
static bool compare_state(struct plan_run *run, struct err *err) {
    struct nmt_finding finding = { .state = NMT_UNKNOWN };
    if ((run->node->shared.start || (run->resets && !run->only_looks)) && !nmt_find_state(&run->client, &finding, err))
        return false;
    run->found_state = finding.state;
    if (waits_for_start(run)) {
        const struct change change = start_change(run);
        change_list_add(&run->differences, &change);
    } else if (run->only_looks && finding.why_unknown) {
        job_note(run->job, "whether node %u is started is not known: %s", run->client.node, finding.why_unknown);
    }
    return !run->differences.failed || err_no_memory(err);
}

bool plan_identify(struct plan_run *run, struct err *err) {
    const struct plan_device *device = run->node->device;
    return device->identify ? device->identify(run, err) : device_require(&run->client, device->model, err);
}

bool plan_compare(struct plan_run *run, struct err *err) {
    const struct plan_device *device = run->node->device;
    run->state = calloc(1, device->state_size);
    if (!run->state)
        return err_no_memory(err);
    if (run->only_looks)
        device_warn_if_unrestored(&run->client);
    else if (!device_recover(&run->client, err))
        return false;
    if (!plan_identify(run, err) || !device->compare(run, err))
        return false;
    run->own_differences = run->differences.count;
    if (!objects_compare(run, &run->differences, err))
        return false;
    for (size_t i = run->own_differences; i < run->differences.count; i++)
        run->resets = run->resets || run->differences.items[i].needs_reset;
    return address_compare(run, err) && compare_state(run, err);
}

bool plan_permit(const struct plan_run *run, struct err *err) {
    const struct plan_device *device = run->node->device;
    return (run->own_differences == 0 || !device->permit || device->permit(run, err)) && address_permit(run, err);
}

/* NMT commands have no confirmation, so one that cannot be checked is sent several times. */
static bool enter_state(struct plan_run *run, enum nmt_state state, struct err *err) {
    struct sdo_client *client = &run->client;
    const enum nmt_command command = state == NMT_OPERATIONAL ? NMT_START : NMT_ENTER_PRE_OPERATIONAL;
    struct nmt_finding finding = { .state = NMT_BOOTING };
    for (unsigned attempt = 0; attempt < NMT_ATTEMPTS && finding.state != state; attempt++)
        if (!nmt_send(client->bus, command, client->node, err) ||
            (finding.state != NMT_UNKNOWN && !nmt_find_state(client, &finding, err)))
            return false;
    return finding.state == state || finding.state == NMT_UNKNOWN ||
           err_set(err, ERR_DAMAGED, "node %u stays %s, and does not become %s", client->node,
                   nmt_state_name(finding.state), nmt_state_name(state));
}

static bool store(struct plan_run *run, struct err *err) {
    return !run->node->device->store || run->node->device->store(run, err);
}

static bool reset(struct plan_run *run, struct err *err) {
    if (!address_reset(run, err) || (run->node->device->reapply && !run->node->device->reapply(run, err)) ||
        !objects_apply(run, err) || !store(run, err))
        return false;
    if (run->found_state == NMT_OPERATIONAL || run->found_state == NMT_PRE_OPERATIONAL)
        return enter_state(run, run->found_state, err);
    if (!run->node->shared.start)
        job_warn(run->job,
                 "the NMT state that node %u had before its reset is not known; if it was running, start it with "
                 "`canmem nmt start --node %u`",
                 run->client.node, run->client.node);
    return true;
}

static bool settle_id(struct plan_run *run, struct err *err) {
    return address_store_id(run, err) && (!run->resets || reset(run, err));
}

/* A device that reads back differently has confirmed writes that it did not keep. */
static void mark_what_was_not_kept(struct plan_run *run) {
    struct plan_run again = { .node = run->node, .client = run->client, .only_looks = true };
    struct err ignored; /* the first failure is the one to report */
    const size_t count = plan_compare(&again, &ignored) ? again.differences.count : 0;
    for (const struct change *left = again.differences.items; left && left < again.differences.items + count; left++)
        for (size_t i = 0; i < run->applied.count; i++) {
            struct change *written = &run->applied.items[i];
            if (strcmp(written->name, left->name) == 0 && strcmp(written->new_text, left->new_text) == 0)
                written->unfinished = true;
        }
    plan_run_release(&again);
}

bool plan_write(struct plan_run *run, struct err *err) {
    const bool differs = run->differences.count > 0;
    job_hold(run->job);
    run->is_written = (run->own_differences == 0 || !run->node->device->apply || run->node->device->apply(run, err)) &&
                      (!differs || objects_apply(run, err)) && store(run, err);
    if (!run->is_written && err->code == ERR_DAMAGED)
        mark_what_was_not_kept(run);
    const bool ok = run->is_written && (!differs || run->awaits_move || settle_id(run, err));
    job_release(run->job);
    return ok;
}

bool plan_move(struct plan_run *run, struct err *err) {
    job_hold(run->job);
    const bool ok = settle_id(run, err);
    job_release(run->job);
    return ok;
}

bool plan_start(struct plan_run *run, struct err *err) {
    if (!run->node->shared.start || (run->found_state == NMT_OPERATIONAL && run->differences.count == 0))
        return true;
    if (!enter_state(run, NMT_OPERATIONAL, err))
        return false;
    const struct change change = start_change(run);
    if (waits_for_start(run))
        change_list_add(&run->applied, &change);
    return !run->applied.failed || err_no_memory(err);
}

bool plan_is_pending(const struct plan_run *run, const struct change *difference) {
    const uint16_t index = difference->write_count > 0 ? difference->writes[0].object.index : 0;
    const struct plan_device *device = run->node->device;
    if (index != 0 && index == device->node_id.index && run->awaits_move)
        return true;
    if (index != 0 && index != device->node_id.index && index != device->bitrate.index && run->is_written)
        return false;
    for (size_t i = run->applied.count; i-- > 0;) {
        const struct change *last = &run->applied.items[i];
        if (strcmp(last->name, difference->name) == 0)
            return last->unfinished || strcmp(last->new_text, difference->new_text) != 0;
    }
    /* An ID that an earlier run stored needed only the reset. */
    return index == 0 || index != device->node_id.index || run->stored.id[0] != run->node->id ||
           run->stored.id[1] != run->node->id;
}

void plan_run_release(struct plan_run *run) {
    change_list_free(&run->differences);
    change_list_free(&run->applied);
    free(run->state);
    run->state = NULL;
}
