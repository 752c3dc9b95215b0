/* Joins a CR3101's plan keys to its driver. */
#include "devices/cr3101/settings_write.h"
#include "plan/cr3101_keys.h"
#include "plan/device.h"

struct state {
    struct cr3101_settings found;
    struct cr3101_goal goal;
};

static struct cr3101_scope scope_of(const struct plan_node *node) {
    const struct cr3101_wishes *wishes = node->wishes;
    struct cr3101_scope scope = { .card = wish_given(node->source, "card") || wish_given(node->source, "files"),
                                  .sizes = wish_given(node->source, "files") };
    for (unsigned n = 0; n < CARD_FILES; n++) {
        if (wishes->files[n])
            scope.files |= (uint8_t)(1U << n);
        scope.components[n] = wishes->card.files[n].active;
    }
    return scope;
}

static bool overlay(const struct plan_node *node, struct cr3101_settings *settings, struct err *err) {
    const struct cr3101_wishes *wishes = node->wishes;
    if (wish_given(node->source, "startup"))
        settings->startup = wishes->starts_operational;
    for (unsigned n = 0; n < CARD_FILES; n++) {
        if (!wish_given(wishes->files[n], "can_id"))
            continue;
        /* A PDO that is turned off keeps its identifier, and bit 30 means nothing to a receiver. */
        const uint32_t kept = wishes->cob_ids[n] == COB_ID_INVALID ? UINT32_MAX : COB_ID_NO_REMOTE;
        settings->cob_ids[n] = (settings->cob_ids[n] & kept) | wishes->cob_ids[n];
    }
    return cr3101_overlay_card(node, &settings->card, err);
}

static void warn_of_side_effects(struct plan_run *run, const struct state *state) {
    struct job *job = run->client.bus->job;
    if (state->found.pdo_mode != 0)
        job_warn(job, "node %u is set to PDO read mode and logs nothing; write 0 to 20F5 and reset it", run->node->id);
    for (unsigned n = 0; n < CARD_FILES; n++) {
        const struct file_layout *file = &state->found.card.files[n];
        if (!(state->goal.renewed >> n & 1) && file_oldest_address(file) != 1 &&
            !file_is_logging(&state->goal.settings.card.files[n]))
            job_warn(job, "%s is a ring that has wrapped; while it does not log, it is read in address order",
                     text_shown(file_name(file).text).text);
    }
}

static bool compare(struct plan_run *run, struct err *err) {
    struct state *state = run->state;
    const struct cr3101_scope scope = scope_of(run->node);
    if (!cr3101_read_settings(&run->client, &scope, &state->found, err))
        return false;
    struct cr3101_settings wanted = state->found;
    if (!overlay(run->node, &wanted, err))
        return false;
    cr3101_goal_init(&state->goal, &scope, &state->found, &wanted);
    warn_of_side_effects(run, state);
    run->records_at_stake = cr3101_records_at_stake(&state->found, &state->goal);
    cr3101_list_differences(&state->found, &state->goal, &run->differences);
    return !run->differences.failed || err_no_memory(err);
}

static bool permit(const struct plan_run *run, struct err *err) {
    const struct state *state = run->state;
    return cr3101_permit(run->node->id, &state->found, &state->goal, run->may_erase, err);
}

static bool apply(struct plan_run *run, struct err *err) {
    const struct state *state = run->state;
    return cr3101_write_settings(&run->client, &state->found, &state->goal, run->may_erase, &run->applied, err);
}

const struct plan_device cr3101_plan_device = {
    .model = DEVICE_CR3101,
    .keys = cr3101_keys,
    .wishes_size = sizeof(struct cr3101_wishes),
    .state_size = sizeof(struct state),
    .parse = cr3101_parse_keys,
    .check = cr3101_check_keys,
    .compare = compare,
    .permit = permit,
    .apply = apply,
};
