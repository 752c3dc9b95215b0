/* Joins a CR2512's plan keys to the steps of a run. */
#include "devices/cr2512/selector.h"
#include "plan/address.h"
#include "plan/cr2512/backup.h"
#include "plan/cr2512/keys.h"
#include "plan/cr2512/write.h"

static bool any_needs_reset(const struct change_list *list) {
    for (size_t i = 0; i < list->count; i++)
        if (list->items[i].needs_reset)
            return true;
    return false;
}

static bool compare(struct plan_run *run, struct err *err) {
    if (!cr2512_compare(run, &run->differences, err))
        return false;
    run->resets = any_needs_reset(&run->differences);
    const struct cr2512_state *state = run->state;
    if (!state->auto_save && !run->only_looks && run->client.node != run->node->id)
        job_warn(run->job, "node %u has auto-save off, so its reset drops unsaved values that the plan does not give",
                 run->client.node);
    return true;
}

/* A reset drops unsaved values, and may move identifiers with the node ID. Putting one back takes another reset. */
static bool reapply(struct plan_run *run, struct err *err) {
    struct change_list due = { 0 }, remaining = { 0 };
    bool ok = cr2512_compare(run, &due, err) && (due.count == 0 || cr2512_write(run, err));
    if (ok && any_needs_reset(&due))
        ok = address_reset(run, err) && cr2512_compare(run, &remaining, err) &&
             change_list_confirm(run->client.node, &remaining, err);
    change_list_free(&due);
    change_list_free(&remaining);
    return ok;
}

static bool check_offset(const struct plan_node *node, uint8_t offset, struct err *err) {
    for (unsigned twin = 0; twin < 2; twin++) {
        const struct plan_object *raw = plan_find_object(node, object_at(CR2512_NODE_ID + twin, 0));
        if (raw && offset != 0)
            return json_fail(node->file, raw->source, err,
                             "the selector adds %u to it; give \"node\" and \"from_node\" instead", offset);
    }
    return !node->shared.stores_id || offset < node->id ||
           json_fail(node->file, node->source, err, "the selector inputs add %u, so the device cannot be node %u",
                     offset, node->id);
}

static bool find_id_offset(struct sdo_client *client, const struct plan_node *node, uint8_t *offset, struct err *err) {
    struct cr2512_selector selector;
    if (!cr2512_read_selector(client, &selector, err))
        return false;
    for (unsigned input = 0; node && input < CR2512_INPUTS; input++) {
        const struct plan_object *mode = plan_find_object(node, object_at(CR2512_MODES, CR2512_OUTPUTS + input + 1));
        if (!mode)
            continue;
        if (selector.modes[input] == CR2512_MODE_OFF && cr2512_selector_weight(plan_object_number(mode)) != 0)
            job_warn(
                client->bus->job,
                "channel %u of node %u is off and cannot be read; if it is high, its selector will raise the node ID",
                CR2512_OUTPUTS + input + 1, client->node);
        selector.modes[input] = plan_object_number(mode);
    }
    *offset = cr2512_selector_offset(&selector);
    return !node || check_offset(node, *offset, err);
}

const struct plan_device cr2512_plan_device = {
    .model = DEVICE_CR2512,
    .keys = cr2512_keys,
    .wishes_size = sizeof(struct cr2512_wishes),
    .state_size = sizeof(struct cr2512_state),
    .node_id = { .index = CR2512_NODE_ID, .paired = true },
    .bitrate = { .index = CR2512_BITRATE, .paired = true },
    .factory_id = CR2512_FACTORY_ID,
    .bitrates = cr2512_bitrates,
    .bitrate_count = CR2512_BITRATES,
    .life_time_limit_ms = LIFE_TIME_UNLIMITED, /* rules.c has the limit, among the other conflicts of guarding */
    .role_of = cr2512_role_of,
    .check_value = cr2512_check_value,
    .parse = cr2512_parse_keys,
    .check = cr2512_check_keys,
    .compare = compare,
    .apply = cr2512_write,
    .reapply = reapply,
    .back_up = cr2512_back_up,
    .find_id_offset = find_id_offset,
    .belongs_in_dcf = cr2512_belongs_in_dcf,
    .keys_from_dcf = cr2512_keys_from_dcf,
};
