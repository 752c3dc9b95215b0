#include "sim/heartbeat_consumer.h"

#include "sim/emcy.h"
#include "sim/values.h"

enum { CONSUMER_TIME = 0x1016 };

static uint64_t setting_at(const struct sim_node *node, size_t position) {
    return sim_number_get(node, object_at(CONSUMER_TIME, (unsigned)position + 1));
}

/* 0 for an entry that is not in use. */
static uint8_t producer_of(uint64_t setting) {
    const uint8_t producer = (uint8_t)(setting >> 16);
    return (uint16_t)setting != 0 && producer <= NODE_ID_MAX ? producer : 0;
}

static bool any_is_lost(const struct sim_heartbeat_consumer *consumer) {
    for (size_t i = 0; i < consumer->used; i++)
        if (consumer->watches[i].is_lost)
            return true;
    return false;
}

static void set_lost(struct sim_node *node, size_t position, bool is_lost) {
    if (node->consumer.watches[position].is_lost == is_lost)
        return;
    node->consumer.watches[position].is_lost = is_lost;
    if (node->model->heartbeat_event)
        node->model->heartbeat_event(node, producer_of(setting_at(node, position)), is_lost);
    else if (is_lost)
        sim_communication_error(node);
    else if (!any_is_lost(&node->consumer))
        sim_emcy_clear(node, SIM_ERROR_GENERIC | SIM_ERROR_COMMUNICATION);
}

static void receive(struct sim_node *node, const struct frame *frame) {
    const uint8_t sender = frame_sender(frame, COB_ERROR_CONTROL);
    if (sender == 0 || frame->length != 1 || frame->data[0] == NMT_BOOTING)
        return;
    for (size_t i = 0; i < SIM_WATCHES_MAX; i++) {
        const uint64_t setting = setting_at(node, i);
        if (producer_of(setting) != sender)
            continue;
        node->consumer.watches[i].deadline_us = sim_node_now_us(node) + (uint16_t)setting * US_PER_MS;
        if (node->consumer.used <= i)
            node->consumer.used = i + 1;
        set_lost(node, i, false);
    }
}

static uint64_t advance(struct sim_node *node) {
    uint64_t wake_us = SIM_NEVER;
    for (size_t i = 0; i < node->consumer.used; i++) {
        struct sim_watch *watch = &node->consumer.watches[i];
        if (watch->deadline_us > sim_node_now_us(node)) {
            wake_us = sim_earlier(wake_us, watch->deadline_us);
        } else if (watch->deadline_us != 0) {
            watch->deadline_us = 0;
            set_lost(node, i, true);
        }
    }
    return wake_us;
}

static enum sdo_abort check(const struct sim_node *node, const struct dictionary_entry *entry, uint64_t number) {
    if (entry->object.index != CONSUMER_TIME || producer_of(number) == 0 || sim_is_default(node, entry, number))
        return SDO_OK;
    for (size_t i = 0; i < SIM_WATCHES_MAX; i++)
        if (i + 1 != entry->object.sub && producer_of(setting_at(node, i)) == producer_of(number))
            return SDO_ABORT_INCOMPATIBLE;
    return SDO_OK;
}

static void written(struct sim_node *node, const struct dictionary_entry *entry, bool changed) {
    const size_t sub = entry->object.sub;
    if (!changed || entry->object.index != CONSUMER_TIME || sub == 0 || sub > node->consumer.used)
        return;
    node->consumer.watches[sub - 1].deadline_us = 0;
    set_lost(node, sub - 1, false);
}

static void reset(struct sim_node *node, enum sim_reset kind) {
    (void)kind;
    node->consumer = (struct sim_heartbeat_consumer){ 0 };
}

static void consumer_state(struct sim_node *node, struct sim_state state) {
    node->consumer.used = (size_t)sim_state_number(state, "used", node->consumer.used, SIM_WATCHES_MAX);
    for (size_t i = 0; i < node->consumer.used; i++) {
        struct sim_watch *watch = &node->consumer.watches[i];
        const struct sim_state item = sim_state_numbered(state, i + 1);
        watch->deadline_us = sim_state_time(item, "deadline_us", watch->deadline_us);
        watch->is_lost = sim_state_flag(item, "lost", watch->is_lost);
        sim_state_end(state, item);
    }
}

const struct sim_service sim_heartbeat_consumer_service = { .name = "heartbeat_consumer",
                                                            .receive = receive,
                                                            .advance = advance,
                                                            .reset = reset,
                                                            .state = consumer_state,
                                                            .check = check,
                                                            .written = written };
