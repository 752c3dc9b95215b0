#include "sim/node.h"

#include "base/bytes.h"
#include "base/quantity.h"
#include "sim/emcy.h"
#include "sim/values.h"

#include <stdlib.h>
#include <string.h>

#define COMMUNICATION_RESET_US US_PER_MS

static const struct sim_service *const common_services[] = { &sim_values_service, &sim_sdo_service, &sim_emcy_service,
                                                             &sim_error_control_service };

static void list_services(struct sim_node *node) {
    for (size_t i = 0; i < COUNT_OF(common_services); i++)
        node->services[node->service_count++] = common_services[i];
    const struct sim_service *const *optional = node->model->services;
    while (optional && *optional && node->service_count < SIM_SERVICES_MAX - 1)
        node->services[node->service_count++] = *optional++;
    node->services[node->service_count++] = &node->model->service;
}

void sim_node_send(struct sim_node *node, const struct frame *frame) {
    if (!node->is_off)
        (void)sim_port_send(&node->port, frame, node->delay_us);
}

void sim_node_reset(struct sim_node *node, enum sim_reset kind) {
    sim_port_cancel(&node->port);
    node->nmt = NMT_BOOTING;
    node->boot_end_us =
        sim_node_now_us(node) + (kind == SIM_RESET_COMMUNICATION ? COMMUNICATION_RESET_US : node->model->boot_us);
    for (size_t i = 0; i < node->service_count; i++)
        if (node->services[i]->reset)
            node->services[i]->reset(node, kind);
}

static void finish_boot(struct sim_node *node) {
    node->nmt = node->starts_itself ? NMT_OPERATIONAL : NMT_PRE_OPERATIONAL;
    node->boot_end_us = 0;
    if (node->boot_up == SIM_BOOT_UP_STANDARD)
        sim_node_send(node, &(struct frame){ .id = (uint32_t)COB_ERROR_CONTROL + node->id, .length = 1 });
    else if (node->boot_up == SIM_BOOT_UP_LEGACY)
        sim_node_send(node, &(struct frame){ .id = (uint32_t)COB_EMCY + node->id });
}

void sim_node_power_off(struct sim_node *node) {
    node->power_returns_us = 0;
    node->port.wake_us = SIM_NEVER;
    if (node->is_off)
        return;
    if (node->model->power_lost)
        node->model->power_lost(node);
    sim_port_cancel(&node->port);
    node->is_off = true;
    node->nmt = NMT_BOOTING;
    node->boot_end_us = 0;
}

void sim_node_power_on(struct sim_node *node) {
    if (!node->is_off)
        return;
    node->is_off = false;
    node->power_returns_us = 0;
    sim_node_reset(node, SIM_RESET_POWER_ON);
    node->port.wake_us = sim_node_now_us(node);
}

static void cut_power(struct sim_node *node) {
    node->cut_is_armed = false;
    if (node->is_off)
        return;
    sim_node_power_off(node);
    if (node->cut_is_final)
        return;
    node->power_returns_us = sim_node_now_us(node) + node->outage_us;
    if (node->outage_us == 0)
        sim_node_power_on(node);
}

void sim_node_advance(struct sim_node *node) {
    if (node->cut_is_armed && node->port.wake_after_frames == 0)
        cut_power(node);
    if (node->is_off) {
        node->port.wake_us = node->power_returns_us != 0 ? node->power_returns_us : SIM_NEVER;
        if (node->port.wake_us > sim_node_now_us(node))
            return;
        sim_node_power_on(node);
    }
    if (node->nmt == NMT_BOOTING && node->boot_end_us <= sim_node_now_us(node))
        finish_boot(node);
    uint64_t wake_us = node->nmt == NMT_BOOTING ? node->boot_end_us : SIM_NEVER;
    for (size_t i = 0; i < node->service_count; i++) {
        const struct sim_service *service = node->services[i];
        const uint64_t due_us = service->advance ? service->advance(node) : SIM_NEVER;
        if (due_us < wake_us)
            wake_us = due_us;
    }
    /* The model runs last, and may have given a PDO an event. */
    node->port.wake_us = node->pdos.has_new_event ? sim_node_now_us(node) + 1 : wake_us;
}

static void obey_nmt(struct sim_node *node, const struct frame *frame) {
    if (frame->length != 2 || (frame->data[1] != 0 && frame->data[1] != node->id))
        return;
    switch (frame->data[0]) {
    case NMT_START:
        node->nmt = NMT_OPERATIONAL;
        break;
    case NMT_STOP:
        node->nmt = NMT_STOPPED;
        break;
    case NMT_ENTER_PRE_OPERATIONAL:
        node->nmt = NMT_PRE_OPERATIONAL;
        break;
    case NMT_RESET_NODE:
        sim_node_reset(node, SIM_RESET_NODE);
        break;
    case NMT_RESET_COMMUNICATION:
        sim_node_reset(node, SIM_RESET_COMMUNICATION);
        break;
    default:
        break;
    }
}

static void on_frame(struct sim_port *port, const struct frame *frame) {
    struct sim_node *node = (struct sim_node *)port;
    if (node->nmt == NMT_BOOTING)
        return;
    if (frame_is(frame, COB_NMT)) {
        obey_nmt(node, frame);
    } else {
        for (size_t i = 0; i < node->service_count; i++)
            if (node->services[i]->receive)
                node->services[i]->receive(node, frame);
    }
    sim_node_advance(node);
}

static void on_wake(struct sim_port *port) {
    sim_node_advance((struct sim_node *)port);
}

struct sim_node *sim_node_new(struct sim_network *network, const struct sim_model *model, struct err *err) {
    return sim_node_new_with(network, model, (struct dictionary){ 0 }, err);
}

struct sim_node *sim_node_new_with(struct sim_network *network, const struct sim_model *model,
                                   struct dictionary dictionary, struct err *err) {
    static const struct sim_port_ops ops = { .receive = on_frame, .wake = on_wake };
    struct sim_node *node = calloc(1, sizeof *node);
    if (!node) {
        dictionary_free(&dictionary);
        (void)err_no_memory(err);
        return NULL;
    }
    node->model = model;
    node->dictionary = dictionary;
    list_services(node);
    node->delay_us = SIM_DEFAULT_DELAY_US;
    if (sim_network_attach(network, &node->port, &ops, err) && model->init(node, err) && sim_values_init(node, err) &&
        sim_pdos_init(node, err)) {
        node->port.is_node = true;
        return node;
    }
    sim_node_free(node);
    return NULL;
}

void sim_node_free(struct sim_node *node) {
    if (!node)
        return;
    if (node->model->free)
        node->model->free(node);
    for (size_t i = 0; i < SIM_SDO_CHANNELS; i++)
        buffer_free(&node->sdo_channels[i].data);
    free(node->pdos.items);
    sim_values_free(node);
    dictionary_free(&node->dictionary);
    sim_network_detach(&node->port);
    free(node);
}

void sim_node_switch_on(struct sim_node *node, uint8_t id) {
    node->id = id;
    node->port.bitrate = node->port.network->bitrate;
    if (node->model->commission)
        node->model->commission(node);
    sim_node_reset(node, SIM_RESET_POWER_ON);
    sim_node_advance(node);
}

static void nmt_state(struct sim_node *node, struct sim_state state) {
    static const enum nmt_state known[] = { NMT_BOOTING, NMT_STOPPED, NMT_OPERATIONAL, NMT_PRE_OPERATIONAL };
    const char *name = sim_state_text(state, "nmt", nmt_state_name(node->nmt));
    for (size_t i = 0; i < COUNT_OF(known); i++) {
        if (strcmp(name, nmt_state_name(known[i])) == 0) {
            node->nmt = known[i];
            return;
        }
    }
    sim_state_reject(state, "nmt");
}

static void outbox_state(struct sim_queue *outbox, struct sim_state state) {
    const size_t count = (size_t)sim_state_number(state, "count", outbox->count, outbox->capacity);
    for (size_t i = 0; i < count; i++) {
        struct sim_queued queued = state.loading ? (struct sim_queued){ 0 } : *sim_queue_at(outbox, i);
        const struct sim_state item = sim_state_numbered(state, i + 1);
        const struct frame_text saved = frame_format(&queued.frame);
        const char *text = sim_state_text(item, "frame", saved.text);
        queued.ready_us = sim_state_time(item, "ready_us", queued.ready_us);
        if (state.loading &&
            !(frame_parse(text, strlen(text), &queued.frame) && sim_queue_push(outbox, &queued.frame, queued.ready_us)))
            sim_state_reject(item, "frame");
    }
}

static void power_state(struct sim_node *node, struct sim_state state) {
    node->is_off = sim_state_flag(state, "off", node->is_off);
    if (node->is_off && node->nmt != NMT_BOOTING)
        sim_state_reject(state, "off");
    node->power_returns_us = sim_state_time(state, "power_returns_us", node->power_returns_us);
    node->cut_is_armed = sim_state_flag(state, "cut_is_armed", node->cut_is_armed);
    node->port.wake_after_frames = sim_state_u32(state, "cut_after_frames", node->port.wake_after_frames);
    node->cut_is_final = sim_state_flag(state, "cut_is_final", node->cut_is_final);
    node->outage_us = sim_state_number(state, "outage_us", node->outage_us, SIM_OUTAGE_MAX_US);
}

void sim_node_state(struct sim_node *node, struct sim_state state) {
    node->id = (uint8_t)sim_state_number(state, "id", node->id, NODE_ID_MAX);
    if (node->id == 0)
        sim_state_reject(state, "id");
    node->port.bitrate = sim_state_u32(state, "bitrate", node->port.bitrate);
    node->delay_us = sim_state_number(state, "delay_us", node->delay_us, SIM_DELAY_MAX_US);
    nmt_state(node, state);
    power_state(node, state);
    node->boot_end_us = sim_state_time(state, "boot_end_us", node->boot_end_us);
    node->starts_itself = sim_state_flag(state, "starts_itself", node->starts_itself);
    node->answer_size =
        (enum sim_answer_size)sim_state_number(state, "answer_size", node->answer_size, SIM_ANSWER_FOUR);
    node->boot_up = (enum sim_boot_up)sim_state_number(state, "boot_up", node->boot_up, SIM_BOOT_UP_NONE);
    node->silent_if_missing = sim_state_flag(state, "silent_if_missing", node->silent_if_missing);
    node->ignored_key = (uint32_t)sim_state_number(state, "ignored_key", node->ignored_key, UINT32_C(1) << 24);

    const struct sim_state outbox = sim_state_child(state, "outbox");
    outbox_state(&node->port.outbox, outbox);
    sim_state_end(state, outbox);

    for (size_t i = 0; i < node->service_count; i++) {
        const struct sim_service *service = node->services[i];
        if (!service->state)
            continue;
        const struct sim_state child = sim_state_child(state, service->name);
        service->state(node, child);
        sim_state_end(state, child);
    }
}
