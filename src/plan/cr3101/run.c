/* Joins a CR3101's plan keys to its driver. */
#include "plan/cr3101/run.h"

#include "base/bytes.h"
#include "devices/cr3101/objects.h"
#include "devices/cr3101/settings_write.h"
#include "plan/cr3101/backup.h"
#include "plan/cr3101/dcf.h"
#include "plan/cr3101/objects.h"
#include "plan/device.h"

static const uint32_t bitrates[] = { 1000000, 500000, 250000, 125000, 100000, 50000, 20000, 10000 };

static struct cr3101_scope scope_of(const struct plan_node *node) {
    const struct cr3101_wishes *wishes = node->wishes;
    struct cr3101_scope scope = { .card = wish_given(node->source, "card") || wish_given(node->source, "files"),
                                  .sizes = wish_given(node->source, "files") };
    for (unsigned n = 0; n < CARD_FILES; n++) {
        if (wishes->files[n])
            scope.files |= (uint8_t)(1U << n);
        if (wish_given(wishes->files[n], "can_id"))
            scope.pdos |= (uint8_t)(1U << n);
        scope.components[n] = wishes->card.files[n].active;
    }
    for (size_t i = 0; i < node->shared.object_count; i++)
        if (node->shared.objects[i].role == ROLE_OWN)
            cr3101_widen_scope(node->shared.objects[i].object, &scope);
    return scope;
}

static void warn_of_side_effects(struct plan_run *run, const struct cr3101_run_state *state) {
    struct job *job = run->job;
    if (state->found.pdo_mode != 0 && !plan_find_object(run->node, object_at(CR3101_PDO_MODE, 0)))
        job_warn(job, "node %u is set to PDO read mode and logs nothing; \"objects\": {\"20F5\": 0} ends that",
                 run->client.node);
    for (unsigned n = 0; n < CARD_FILES; n++) {
        const struct file_layout *file = &state->found.card.files[n];
        if (!(state->goal.renewed >> n & 1) && file_oldest_address(file) != 1 &&
            !file_is_logging(&state->goal.settings.card.files[n]))
            job_warn(job, "%s is a ring that has wrapped; while it does not log, it is read in address order",
                     text_shown(file_name(file).text).text);
    }
}

bool cr3101_aim(struct plan_run *run, const struct cr3101_settings *wanted, struct err *err) {
    struct cr3101_run_state *state = run->state;
    const struct cr3101_scope scope = scope_of(run->node);
    cr3101_goal_init(&state->goal, &scope, &state->found, wanted);
    warn_of_side_effects(run, state);
    run->records_at_stake = cr3101_records_at_stake(&state->found, &state->goal);
    cr3101_list_differences(&state->found, &state->goal, &run->differences);
    return !run->differences.failed || err_no_memory(err);
}

static bool compare(struct plan_run *run, struct err *err) {
    struct cr3101_run_state *state = run->state;
    const struct cr3101_scope scope = scope_of(run->node);
    if (!cr3101_read_settings(&run->client, &scope, &state->found, err))
        return false;
    struct cr3101_settings wanted = state->found;
    cr3101_overlay_node(run->node, &wanted);
    return cr3101_overlay_card(run->node, &wanted.card, err) && cr3101_aim(run, &wanted, err);
}

static bool permit(const struct plan_run *run, struct err *err) {
    const struct cr3101_run_state *state = run->state;
    return cr3101_permit(run->client.node, &state->found, &state->goal, run->may_erase, err);
}

static bool apply(struct plan_run *run, struct err *err) {
    const struct cr3101_run_state *state = run->state;
    return cr3101_write_settings(&run->client, &state->found, &state->goal, run->may_erase, &run->applied, err);
}

/* The card is left out: no reset changes it, and a file may have filled meanwhile. */
static bool reapply(struct plan_run *run, struct err *err) {
    struct cr3101_goal goal = { .scope.pdos = scope_of(run->node).pdos };
    struct cr3101_settings found;
    if (!cr3101_read_settings(&run->client, &goal.scope, &found, err))
        return false;
    goal.settings = found;
    cr3101_overlay_node(run->node, &goal.settings);
    return cr3101_write_settings(&run->client, &found, &goal, false, &run->applied, err);
}

const struct plan_device cr3101_plan_device = {
    .model = DEVICE_CR3101,
    .keys = cr3101_keys,
    .wishes_size = sizeof(struct cr3101_wishes),
    .state_size = sizeof(struct cr3101_run_state),
    .node_id = { .index = CR3101_NODE_ID, .paired = true },
    .bitrate = { .index = CR3101_BITRATE, .paired = true },
    .factory_id = 32,
    .bitrates = bitrates,
    .bitrate_count = COUNT_OF(bitrates),
    .life_time_limit_ms = UINT16_MAX,
    .role_of = cr3101_role_of,
    .check_value = cr3101_check_value,
    .parse = cr3101_parse_keys,
    .check = cr3101_check_keys,
    .compare = compare,
    .permit = permit,
    .apply = apply,
    .reapply = reapply,
    .back_up = cr3101_back_up,
    .belongs_in_dcf = cr3101_belongs_in_dcf,
    .keys_from_dcf = cr3101_keys_from_dcf,
};
