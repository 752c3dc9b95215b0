#include "sim/sync.h"

#include "sim/cob_id.h"
#include "sim/emcy.h"
#include "sim/values.h"

enum { SYNC_COB_ID = 0x1005, CYCLE_PERIOD = 0x1006, EMCY_COMMUNICATION = 0x8100 };

static void set_lost(struct sim_node *node, bool is_lost) {
    node->sync.is_lost = is_lost;
    if (node->model->sync_event)
        node->model->sync_event(node, is_lost);
    else if (is_lost)
        sim_emcy_raise_code(node, EMCY_COMMUNICATION);
    else
        sim_emcy_clear(node, SIM_ERROR_GENERIC | SIM_ERROR_COMMUNICATION);
}

static void receive(struct sim_node *node, const struct frame *frame) {
    if (frame->remote || frame->length > 1 || !sim_node_communicates(node) ||
        !cob_id_matches((uint32_t)sim_number_or(node, object_at(SYNC_COB_ID, 0), COB_SYNC), frame))
        return;
    node->sync.last_us = sim_node_now_us(node);
    if (node->sync.is_lost)
        set_lost(node, false);
    sim_pdo_sync(node, frame->data[0]);
}

static uint64_t advance(struct sim_node *node) {
    if (node->sync.last_us == 0)
        return SIM_NEVER;
    const uint64_t period_us = (uint32_t)sim_number_get(node, object_at(CYCLE_PERIOD, 0));
    const uint64_t grace_us = node->model->sync_period_is_limit ? US_PER_MS - period_us % US_PER_MS : period_us / 2;
    const uint64_t deadline_us = node->sync.last_us + period_us + grace_us;
    const bool is_watched = period_us != 0 && sim_node_communicates(node);
    if (is_watched && sim_node_now_us(node) < deadline_us)
        return deadline_us;
    node->sync.last_us = 0;
    if (is_watched)
        set_lost(node, true);
    return SIM_NEVER;
}

static enum sdo_abort check(const struct sim_node *node, const struct dictionary_entry *entry, uint64_t number) {
    if (entry->object.index != SYNC_COB_ID || sim_is_default(node, entry, number))
        return SDO_OK;
    return sim_cob_id_check(node, entry, (uint32_t)number & ~COB_ID_INVALID, false); /* that bit means nothing here */
}

static void reset(struct sim_node *node, enum sim_reset kind) {
    (void)kind;
    node->sync = (struct sim_sync){ 0 };
}

static void sync_state(struct sim_node *node, struct sim_state state) {
    node->sync.last_us = sim_state_time(state, "last_us", node->sync.last_us);
    node->sync.is_lost = sim_state_flag(state, "lost", node->sync.is_lost);
}

const struct sim_service sim_sync_service = {
    .name = "sync", .receive = receive, .advance = advance, .reset = reset, .state = sync_state, .check = check
};
