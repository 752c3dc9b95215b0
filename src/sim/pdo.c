#include "sim/pdo.h"

#include "base/bytes.h"
#include "sim/cob_id.h"
#include "sim/emcy.h"
#include "sim/pdo_mapping.h"
#include "sim/values.h"

#include <stdlib.h>

enum { EMCY_PDO_TOO_SHORT = 0x8210, INHIBIT_UNIT_US = 100 };

bool sim_pdos_init(struct sim_node *node, struct err *err) {
    bool has_service = false;
    for (size_t i = 0; i < node->service_count; i++)
        has_service |= node->services[i] == &sim_pdo_service;
    for (size_t i = 0; has_service && i < node->dictionary.count; i++) {
        const struct object object = node->dictionary.entries[i].object;
        if (object.index < PDO_RECEIVE || object.index >= PDO_END || (object.index & PDO_TO_MAPPING) ||
            object.sub != PDO_SUB_COB_ID)
            continue;
        struct sim_pdo *items = array_grow(node->pdos.items, node->pdos.count, sizeof *items);
        if (!items)
            return err_no_memory(err);
        node->pdos.items = items;
        items[node->pdos.count++] = (struct sim_pdo){ .index = object.index };
    }
    return true;
}

static bool transmits(const struct sim_pdo *pdo) {
    return pdo->index >= PDO_TRANSMIT;
}

static unsigned number_of(const struct sim_pdo *pdo) {
    return pdo->index % PDO_TO_MAPPING;
}

static uint32_t parameter(const struct sim_node *node, const struct sim_pdo *pdo, unsigned sub) {
    return (uint32_t)sim_number_or(node, object_at(pdo->index, sub), sub == PDO_SUB_TYPE ? PDO_EVENT : 0);
}

static void sample(struct sim_node *node, struct sim_pdo *pdo) {
    struct pdo_mapping mapping;
    if (node->model->before_tpdo)
        node->model->before_tpdo(node, number_of(pdo));
    pdo->has_event = false;
    pdo->has_data = pdo_mapping_read(node, pdo->index, &mapping);
    if (pdo->has_data)
        pdo->data = pdo_pack(node, &mapping);
}

static void send_sample(struct sim_node *node, const struct sim_pdo *pdo) {
    struct pdo_mapping mapping;
    if (!pdo->has_data || !pdo_mapping_read(node, pdo->index, &mapping))
        return;
    struct frame frame = sim_cob_id_frame(parameter(node, pdo, PDO_SUB_COB_ID), mapping.size);
    le_put(frame.data, frame.length, pdo->data);
    sim_node_send(node, &frame);
}

static void transmit(struct sim_node *node, struct sim_pdo *pdo) {
    sample(node, pdo);
    send_sample(node, pdo);
    pdo->has_data = false;
    pdo->data = 0;
    pdo->syncs = 0;
    pdo->timer_start_us = sim_node_now_us(node);
    pdo->inhibited_until_us = sim_node_now_us(node) + (uint64_t)parameter(node, pdo, PDO_SUB_INHIBIT) * INHIBIT_UNIT_US;
}

static void apply(struct sim_node *node, struct sim_pdo *pdo) {
    struct pdo_mapping mapping;
    if (!pdo->has_data || !pdo_mapping_read(node, pdo->index, &mapping))
        return;
    pdo->has_data = false;
    pdo_unpack(node, &mapping, pdo->data);
    if (node->model->after_rpdo)
        node->model->after_rpdo(node, number_of(pdo));
}

static void take(struct sim_node *node, struct sim_pdo *pdo, const struct frame *frame) {
    struct pdo_mapping mapping;
    if (!pdo_mapping_read(node, pdo->index, &mapping))
        return;
    const bool is_short = frame->length < mapping.size;
    if (node->model->short_rpdo) {
        if (is_short)
            node->model->short_rpdo(node, number_of(pdo));
    } else if (is_short && !pdo->is_short) {
        sim_emcy_raise_code(node, EMCY_PDO_TOO_SHORT);
    } else if (!is_short && pdo->is_short) {
        sim_emcy_clear(node, SIM_ERROR_GENERIC | SIM_ERROR_COMMUNICATION);
    }
    pdo->is_short = is_short;
    if (is_short)
        return;
    pdo->data = le_get(frame->data, mapping.size);
    pdo->has_data = true;
    if (parameter(node, pdo, PDO_SUB_TYPE) > PDO_LAST_SYNCHRONOUS)
        apply(node, pdo);
}

static void answer_request(struct sim_node *node, struct sim_pdo *pdo) {
    const uint32_t type = parameter(node, pdo, PDO_SUB_TYPE);
    if (parameter(node, pdo, PDO_SUB_COB_ID) & COB_ID_NO_REMOTE)
        return;
    if (type == PDO_SYNC_REQUEST)
        send_sample(node, pdo);
    else if (type == PDO_REQUEST)
        transmit(node, pdo);
    else
        pdo->has_event = true;
}

static void receive(struct sim_node *node, const struct frame *frame) {
    for (size_t i = 0; node->nmt == NMT_OPERATIONAL && i < node->pdos.count; i++) {
        struct sim_pdo *pdo = &node->pdos.items[i];
        if (!pdo->is_live || frame->remote != transmits(pdo) ||
            !cob_id_matches(parameter(node, pdo, PDO_SUB_COB_ID), frame))
            continue;
        if (frame->remote)
            answer_request(node, pdo);
        else
            take(node, pdo, frame);
    }
}

static bool cycle_is_due(const struct sim_node *node, struct sim_pdo *pdo, uint8_t counter) {
    const uint32_t start = parameter(node, pdo, PDO_SUB_SYNC_START);
    if (start != 0 && counter != 0 && !pdo->has_met_start) {
        pdo->has_met_start = counter == start;
        return pdo->has_met_start;
    }
    return ++pdo->syncs >= parameter(node, pdo, PDO_SUB_TYPE);
}

static void apply_at_sync(struct sim_node *node, struct sim_pdo *pdo, uint32_t type) {
    if (node->model->counts_rpdo_syncs && type <= PDO_LAST_SYNCHRONOUS && ++pdo->syncs < type)
        return;
    pdo->syncs = 0;
    apply(node, pdo);
}

void sim_pdo_sync(struct sim_node *node, uint8_t counter) {
    for (size_t i = 0; node->nmt == NMT_OPERATIONAL && i < node->pdos.count; i++) {
        struct sim_pdo *pdo = &node->pdos.items[i];
        if (!pdo->is_live)
            continue;
        const uint32_t type = parameter(node, pdo, PDO_SUB_TYPE);
        if (!transmits(pdo))
            apply_at_sync(node, pdo, type);
        else if (type == PDO_SYNC_REQUEST)
            sample(node, pdo);
        else if (type == PDO_ACYCLIC ? pdo->has_event
                                     : type <= PDO_LAST_SYNCHRONOUS && cycle_is_due(node, pdo, counter))
            transmit(node, pdo);
    }
}

void sim_pdo_trigger(struct sim_node *node, unsigned number) {
    for (size_t i = 0; i < node->pdos.count; i++) {
        struct sim_pdo *pdo = &node->pdos.items[i];
        if (pdo->is_live && pdo->index == PDO_TRANSMIT + number) {
            pdo->has_event = true;
            node->pdos.has_new_event = true;
        }
    }
}

void sim_pdo_value_changed(struct sim_node *node, struct object object) {
    for (size_t i = 0; i < node->pdos.count; i++) {
        const struct sim_pdo *pdo = &node->pdos.items[i];
        struct pdo_mapping mapping;
        if (!pdo->is_live || !transmits(pdo) || !pdo_mapping_read(node, pdo->index, &mapping))
            continue;
        for (size_t field = 0; field < mapping.count; field++)
            if (mapping.fields[field].entry && object_equal(mapping.fields[field].entry->object, object))
                sim_pdo_trigger(node, number_of(pdo));
    }
}

void sim_pdo_set_number(struct sim_node *node, struct object object, uint64_t number) {
    if (number == sim_number_get(node, object))
        return;
    sim_number_set(node, object, number);
    sim_pdo_value_changed(node, object);
}

/* When an event-driven TPDO may next go out. */
static uint64_t due_us(const struct sim_node *node, const struct sim_pdo *pdo) {
    if (!pdo->is_live || !transmits(pdo) || parameter(node, pdo, PDO_SUB_TYPE) < PDO_EVENT)
        return SIM_NEVER;
    if (pdo->has_event)
        return pdo->inhibited_until_us;
    const uint64_t timer_us = parameter(node, pdo, PDO_SUB_TIMER) * US_PER_MS;
    if (timer_us == 0)
        return SIM_NEVER;
    return pdo->timer_start_us + timer_us > pdo->inhibited_until_us ? pdo->timer_start_us + timer_us
                                                                    : pdo->inhibited_until_us;
}

static void update_life(const struct sim_node *node, struct sim_pdo *pdo) {
    const bool is_live = node->nmt == NMT_OPERATIONAL && pdo_is_valid(node, pdo->index);
    if (is_live == pdo->is_live)
        return;
    *pdo = (struct sim_pdo){ .index = pdo->index, .is_live = is_live, .is_short = pdo->is_short };
    if (is_live && transmits(pdo)) {
        pdo->has_event = !node->model->starts_quietly;
        pdo->timer_start_us = sim_node_now_us(node);
    }
}

static uint64_t advance(struct sim_node *node) {
    uint64_t wake_us = SIM_NEVER;
    node->pdos.has_new_event = false;
    for (size_t i = 0; i < node->pdos.count; i++) {
        struct sim_pdo *pdo = &node->pdos.items[i];
        update_life(node, pdo);
        if (due_us(node, pdo) <= sim_node_now_us(node))
            transmit(node, pdo);
        wake_us = sim_earlier(wake_us, due_us(node, pdo));
    }
    return wake_us;
}

static void written(struct sim_node *node, const struct dictionary_entry *entry, bool changed) {
    if (!changed)
        return;
    for (size_t i = 0; i < node->pdos.count; i++) {
        struct sim_pdo *pdo = &node->pdos.items[i];
        if (pdo->is_live && pdo->index == entry->object.index) {
            pdo->timer_start_us = sim_node_now_us(node);
            pdo->syncs = 0;
            pdo->has_data = false;
        }
    }
    sim_pdo_value_changed(node, entry->object);
}

static void reset(struct sim_node *node, enum sim_reset kind) {
    (void)kind;
    for (size_t i = 0; i < node->pdos.count; i++)
        node->pdos.items[i] = (struct sim_pdo){ .index = node->pdos.items[i].index };
}

static void pdos_state(struct sim_node *node, struct sim_state parent) {
    for (size_t i = 0; i < node->pdos.count; i++) {
        struct sim_pdo *pdo = &node->pdos.items[i];
        const struct sim_state state = sim_state_child(parent, object_format(object_at(pdo->index, 0)).text);
        pdo->is_live = sim_state_flag(state, "live", pdo->is_live);
        pdo->has_event = sim_state_flag(state, "event", pdo->has_event);
        pdo->has_data = sim_state_flag(state, "has_data", pdo->has_data);
        pdo->is_short = sim_state_flag(state, "short", pdo->is_short);
        pdo->has_met_start = sim_state_flag(state, "met_start", pdo->has_met_start);
        pdo->syncs = (uint8_t)sim_state_number(state, "syncs", pdo->syncs, PDO_LAST_SYNCHRONOUS);
        const uint64_t low = sim_state_u32(state, "data_low", (uint32_t)pdo->data);
        pdo->data = (uint64_t)sim_state_u32(state, "data_high", (uint32_t)(pdo->data >> 32)) << 32 | low;
        pdo->inhibited_until_us = sim_state_time(state, "inhibited_until_us", pdo->inhibited_until_us);
        pdo->timer_start_us = sim_state_time(state, "timer_start_us", pdo->timer_start_us);
        sim_state_end(parent, state);
    }
}

const struct sim_service sim_pdo_service = { .name = "pdo",
                                             .receive = receive,
                                             .advance = advance,
                                             .reset = reset,
                                             .state = pdos_state,
                                             .check = pdo_check_write,
                                             .written = written };
