#include "sim/error_control.h"

#include "base/quantity.h"
#include "sim/emcy.h"
#include "sim/values.h"

enum { GUARD_TIME = 0x100C, LIFE_TIME_FACTOR = 0x100D, GUARD_COB_ID = 0x100E, HEARTBEAT_TIME = 0x1017 };
enum { EMCY_LIFE_GUARD = 0x8130 };

static uint32_t setting(const struct sim_node *node, unsigned index) {
    return (uint32_t)sim_number_get(node, object_at(index, 0));
}

static uint32_t guard_cob_id(const struct sim_node *node) {
    return dictionary_has_index(&node->dictionary, GUARD_COB_ID) ? setting(node, GUARD_COB_ID)
                                                                 : (uint32_t)COB_ERROR_CONTROL + node->id;
}

static void receive(struct sim_node *node, const struct frame *frame) {
    struct sim_error_control *control = &node->error_control;
    if (!frame->remote || control->heartbeat_ms != 0 || !cob_id_matches(guard_cob_id(node), frame))
        return;
    struct frame answer = { .id = frame->id, .extended = frame->extended, .length = 1 };
    answer.data[0] = (uint8_t)((unsigned)node->nmt | (control->toggle ? NMT_GUARD_TOGGLE : 0));
    sim_node_send(node, &answer);
    control->toggle = !control->toggle;
    control->is_guarded = true;
    control->last_request_us = sim_node_now_us(node);
}

static uint64_t produce_heartbeat(struct sim_node *node) {
    struct sim_error_control *control = &node->error_control;
    const uint16_t period_ms = (uint16_t)setting(node, HEARTBEAT_TIME);
    const uint64_t now_us = sim_node_now_us(node);
    const bool is_new = period_ms != control->heartbeat_ms;
    control->heartbeat_ms = period_ms;
    if (period_ms == 0) {
        control->next_heartbeat_us = 0;
        return SIM_NEVER;
    }
    if (!is_new && now_us < control->next_heartbeat_us)
        return control->next_heartbeat_us;
    if (!is_new) {
        const uint32_t id = (uint32_t)COB_ERROR_CONTROL + node->id;
        sim_node_send(node, &(struct frame){ .id = id, .length = 1, .data = { (uint8_t)node->nmt } });
    }
    control->next_heartbeat_us = now_us + period_ms * US_PER_MS;
    return control->next_heartbeat_us;
}

static uint64_t guard_life(struct sim_node *node) {
    struct sim_error_control *control = &node->error_control;
    if (!control->is_guarded)
        return SIM_NEVER;
    const uint16_t factor = (uint16_t)setting(node, LIFE_TIME_FACTOR);
    const uint64_t life_us =
        (uint64_t)(uint16_t)setting(node, GUARD_TIME) * (factor ? factor : node->model->least_life_factor) * US_PER_MS;
    const bool is_on = life_us != 0 && control->heartbeat_ms == 0;
    if (is_on && sim_node_now_us(node) < control->last_request_us + life_us)
        return control->last_request_us + life_us;
    if (!is_on && node->model->remembers_guarding)
        return SIM_NEVER;
    control->is_guarded = false;
    control->last_request_us = 0;
    if (is_on && node->model->life_guarding_event)
        node->model->life_guarding_event(node);
    else if (is_on)
        sim_emcy_raise_code(node, EMCY_LIFE_GUARD);
    return SIM_NEVER;
}

static uint64_t advance(struct sim_node *node) {
    if (node->nmt == NMT_BOOTING)
        return SIM_NEVER;
    const uint64_t heartbeat_us = produce_heartbeat(node);
    const uint64_t life_end_us = guard_life(node);
    return heartbeat_us < life_end_us ? heartbeat_us : life_end_us;
}

static void reset(struct sim_node *node, enum sim_reset kind) {
    (void)kind;
    node->error_control = (struct sim_error_control){ 0 };
}

static void control_state(struct sim_node *node, struct sim_state state) {
    struct sim_error_control *control = &node->error_control;
    control->heartbeat_ms = (uint16_t)sim_state_number(state, "heartbeat_ms", control->heartbeat_ms, UINT16_MAX);
    control->next_heartbeat_us = sim_state_time(state, "next_heartbeat_us", control->next_heartbeat_us);
    control->toggle = sim_state_flag(state, "toggle", control->toggle);
    control->is_guarded = sim_state_flag(state, "guarded", control->is_guarded);
    control->last_request_us = sim_state_time(state, "last_request_us", control->last_request_us);
}

const struct sim_service sim_error_control_service = {
    .name = "error_control", .receive = receive, .advance = advance, .reset = reset, .state = control_state
};
