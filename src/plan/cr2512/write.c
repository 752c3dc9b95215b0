#include "plan/cr2512/write.h"

#include "devices/cr2512/objects.h"
#include "plan/cob_ids.h"
#include "plan/cr2512/keys.h"
#include "sdo_client/nmt_state.h"

#include <inttypes.h>
#include <stdio.h>

static struct cr2512_setting goal_of(const struct plan_run *run, struct cr2512_setting setting) {
    const struct plan_object *value = plan_find_object(run->node, setting.entry->object);
    if (value)
        setting.value = plan_object_number(value);
    return setting;
}

/* The plan gives the setting. */
static struct change setting_change(const struct plan_run *run, struct cr2512_setting from, struct cr2512_setting to) {
    const struct object object = from.entry->object;
    struct change change = change_new(cr2512_value_words(from).text, cr2512_value_words(to).text, "%s",
                                      plan_find_object(run->node, object)->name);
    change.needs_reset = is_cob_id_object(object) && from.value != to.value;
    change_write_number(&change, object, from.entry->type->size, to.value);
    return change;
}

static struct change auto_save_change(bool on) {
    struct change change = change_new(on ? "off" : "on", on ? "on" : "off", "auto-save");
    change_write_number(&change, object_at(CR2512_AUTO_SAVE, 1), 4, on ? CR2512_AUTO_SAVE_ON : CR2512_AUTO_SAVE_OFF);
    return change;
}

bool cr2512_compare(struct plan_run *run, struct change_list *list, struct err *err) {
    struct cr2512_state *state = run->state;
    struct cr2512_settings *settings = &state->settings;
    const struct cr2512_wishes *wishes = run->node->wishes;
    uint32_t auto_save = 0;
    cr2512_settings_init(settings, &run->node->description.dictionary);
    if (!cr2512_settings_read(&run->client, settings, err) ||
        !sdo_read_number(&run->client, object_at(CR2512_AUTO_SAVE, 1), 4, &auto_save, err) ||
        !cr2512_check_together(run->node, settings, err))
        return false;
    state->auto_save = auto_save == CR2512_AUTO_SAVE_ON;
    for (const struct cr2512_setting *item = settings->items; item < settings->items + settings->count; item++)
        if (goal_of(run, *item).value != item->value) {
            const struct change change = setting_change(run, *item, goal_of(run, *item));
            change_list_add(list, &change);
        }
    if (wishes->sets_auto_save && wishes->auto_save != state->auto_save) {
        const struct change change = auto_save_change(wishes->auto_save);
        change_list_add(list, &change);
    }
    return !list->failed || err_no_memory(err);
}

/* The device discards what it dislikes, and the next write may be safe only if this one has worked. */
static bool write_checked(struct plan_run *run, struct change change, struct err *err) {
    const struct change_write *write = &change.writes[0];
    const struct change_list lost = { .items = &change, .count = 1 };
    bool holds = false;
    return change_apply(&run->client, &change, &run->applied, err) &&
           sdo_holds(&run->client, write->object, write->data, write->size, &holds, err) &&
           (holds || change_list_confirm(run->client.node, &lost, err));
}

static bool write_setting(struct plan_run *run, struct cr2512_setting *item, struct cr2512_setting to,
                          struct err *err) {
    if (!write_checked(run, setting_change(run, *item, to), err))
        return false;
    *item = to;
    return true;
}

/* The goal has no conflict, so whatever is in the way is itself due to change. It goes first: to its own goal if
 * that is free, or else to 0, which is "off". */
static bool make_way(struct plan_run *run, struct cr2512_settings *settings, struct cr2512_setting goal,
                     struct err *err) {
    size_t position = 0, other = 0;
    while (cr2512_find_conflict(settings, goal, &position)) {
        struct cr2512_setting *rival = &settings->items[position];
        struct cr2512_setting next = goal_of(run, *rival);
        if (cr2512_find_conflict(settings, next, &other))
            next.value = 0;
        if (!write_setting(run, rival, next, err))
            return false;
    }
    return true;
}

static bool write_settings(struct plan_run *run, bool also_equal, struct err *err) {
    struct cr2512_settings *settings = &((struct cr2512_state *)run->state)->settings;
    for (struct cr2512_setting *item = settings->items; item < settings->items + settings->count; item++) {
        const struct cr2512_setting goal = goal_of(run, *item);
        const bool is_due =
            goal.value != item->value || (also_equal && plan_find_object(run->node, item->entry->object));
        if (is_due && (!make_way(run, settings, goal, err) || !write_setting(run, item, goal, err)))
            return false;
    }
    return true;
}

/* A value that was written while auto-save was off reads the same as a saved one, so all are then written again. */
static bool write_saved(struct plan_run *run, struct err *err) {
    const struct cr2512_state *state = run->state;
    const struct cr2512_wishes *wishes = run->node->wishes;
    const bool ends_on = wishes->sets_auto_save ? wishes->auto_save : state->auto_save;
    if (!state->auto_save && !write_checked(run, auto_save_change(true), err))
        return false;
    if (write_settings(run, !state->auto_save, err))
        return ends_on || write_checked(run, auto_save_change(false), err);
    struct err later; /* the first failure is the one to report */
    if (!state->auto_save && !write_checked(run, auto_save_change(false), &later))
        job_warn(run->job, "node %u may be left with auto-save on", run->client.node);
    return false;
}

static bool clear_output(struct plan_run *run, struct object object, size_t size, struct err *err) {
    uint32_t value = 0;
    if (!sdo_read_number(&run->client, object, size, &value, err))
        return false;
    char old_text[16];
    (void)snprintf(old_text, sizeof old_text, "0x%" PRIX32, value);
    struct change change = change_new(old_text, "0", "outputs in %s", object_format(object).text);
    change_write_number(&change, object, size, 0);
    return value == 0 || write_checked(run, change, err);
}

/* Under a new mode, a set point that was left behind could drive a channel that was off. */
static bool clear_outputs(struct plan_run *run, struct err *err) {
    for (unsigned pair = 0; pair < CR2512_PAIRS; pair++)
        if (!clear_output(run, object_at(CR2512_ANALOGUE_OUTPUTS, pair + 1), 2, err))
            return false;
    return clear_output(run, object_at(CR2512_BINARY_OUTPUTS, 1), 1, err);
}

static bool changes_channels(const struct plan_run *run) {
    const struct cr2512_settings *settings = &((const struct cr2512_state *)run->state)->settings;
    for (const struct cr2512_setting *item = settings->items; item < settings->items + settings->count; item++)
        if (item->entry->object.index >= CR2512_MODES && goal_of(run, *item).value != item->value)
            return true;
    return false;
}

/* The channels' settings count only once the node has been pre-operational. After a failure it stays so, since its
 * master would otherwise drive channels that are half set up. */
static bool write_paused(struct plan_run *run, struct err *err) {
    struct sdo_client *client = &run->client;
    struct nmt_finding finding;
    if (!nmt_find_state(client, &finding, err))
        return false;
    const bool was_running = finding.state == NMT_OPERATIONAL, may_run = was_running || finding.state == NMT_UNKNOWN;
    if (was_running)
        job_note(run->job, "node %u is pre-operational while its channels change, so its outputs go off", client->node);
    const bool ok = (!may_run || nmt_bring_to_state(client, NMT_PRE_OPERATIONAL, err)) && clear_outputs(run, err) &&
                    write_saved(run, err);
    /* A reset, or the plan's start, comes later and settles the state. */
    if (ok && (run->resets || (run->node->shared.start && !was_running)))
        return true;
    if (ok && was_running)
        return nmt_bring_to_state(client, NMT_OPERATIONAL, err);
    if (may_run)
        job_warn(run->job,
                 "node %u is left pre-operational; if it should run, start it with `canmem nmt start --node %u`",
                 client->node, client->node);
    return ok;
}

bool cr2512_write(struct plan_run *run, struct err *err) {
    return changes_channels(run) ? write_paused(run, err) : write_saved(run, err);
}
