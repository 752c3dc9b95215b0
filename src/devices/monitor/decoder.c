#include "devices/monitor/decoder.h"

#include "base/bytes.h"
#include "canopen/standard_objects.h"
#include "devices/cr3101/objects.h"
#include "devices/identify.h"
#include "devices/monitor/pdo_table.h"
#include "devices/monitor/sdo_watch.h"
#include "records/layout.h"

#include <stdlib.h>

#define COB_TIME 0x100
#define NMT_BYTES 2
#define TIME_BYTES 6
#define EMCY_HEADER_BYTES 3
#define NAME_INDEX 0x1008
#define IDENTITY_INDEX 0x1018

struct watched_node {
    enum device_model model;
    const struct dictionary *dictionary; /* NULL if it is unknown */
    bool is_described;                   /* by the caller, whom the traffic does not overrule */
    struct dictionary learnt;
    uint32_t vendor_id;
    bool is_guarded; /* a guard request waits for its answer */
    struct sdo_watch sdo;
    int64_t sdo_time_us;
};

struct offer {
    const struct eds *eds;
};

struct monitor {
    uint8_t chosen_node;
    struct monitor_listener listener;
    int64_t now_us, next_check_us;
    bool failed;
    struct pdo_table *pdos;
    struct offer *offers;
    size_t offer_count;
    struct buffer emcy_text;
    struct standard_object standard; /* the last one found, if it has a type */
    struct watched_node nodes[NODE_ID_MAX + 1];
};

static const struct dictionary_entry *find_entry(void *context, uint8_t node, struct object object) {
    struct monitor *monitor = context;
    const struct dictionary *dictionary = monitor->nodes[node].dictionary;
    const struct dictionary_entry *entry = dictionary ? dictionary_find(dictionary, object) : NULL;
    if (entry)
        return entry;
    struct standard_object *standard = &monitor->standard;
    if ((standard->entry.type && object_equal(standard->entry.object, object)) ||
        standard_object_find(object, standard))
        return &standard->entry;
    standard->entry.type = NULL;
    return NULL;
}

static void emit(const struct monitor *monitor, struct monitor_event *event, bool concerns_chosen) {
    event->time_us = monitor->now_us;
    if (monitor->chosen_node == 0 || event->node == monitor->chosen_node || concerns_chosen)
        monitor->listener.event(monitor->listener.context, event);
}

static void learn_name(struct monitor *monitor, uint8_t id, const struct monitor_transfer *transfer) {
    struct watched_node *node = &monitor->nodes[id];
    struct identity identity = { .model = DEVICE_OTHER };
    text_from_cp1252(transfer->data, transfer->size < DEVICE_NAME_LENGTH ? (size_t)transfer->size : DEVICE_NAME_LENGTH,
                     identity.name);
    const struct device_driver *driver = device_driver_at(0);
    for (size_t i = 1; driver && !driver->recognise(&identity); i++)
        driver = device_driver_at(i);
    const enum device_model model = driver ? driver->model : DEVICE_OTHER;
    if (model == node->model || (node->is_described && node->model != DEVICE_OTHER))
        return;
    node->model = model;
    if (node->is_described)
        return;
    dictionary_free(&node->learnt);
    if (driver)
        driver->describe(&node->learnt);
    monitor->failed |= node->learnt.failed;
    node->dictionary = &node->learnt;
    pdo_table_rename(monitor->pdos, id);
}

static void learn_product(struct monitor *monitor, uint8_t id, uint32_t product_code) {
    const struct watched_node *node = &monitor->nodes[id];
    for (size_t i = 0; i < monitor->offer_count && !node->is_described; i++) {
        const struct eds *eds = monitor->offers[i].eds;
        if (node->vendor_id != 0 && eds->vendor_id.bits == node->vendor_id && eds->product_code.bits == product_code)
            monitor_describe(monitor, id, node->model, &eds->dictionary);
    }
}

static void learn(struct monitor *monitor, uint8_t id, const struct monitor_transfer *transfer) {
    const struct object object = transfer->object;
    if (!transfer->is_write && object_equal(object, object_at(NAME_INDEX, 0)))
        learn_name(monitor, id, transfer);
    if (transfer->size > sizeof(uint32_t))
        return;
    const uint32_t value = (uint32_t)le_get(transfer->data, (size_t)transfer->size);
    if (object_equal(object, object_at(IDENTITY_INDEX, 1 + IDENTITY_VENDOR)))
        monitor->nodes[id].vendor_id = value;
    else if (object_equal(object, object_at(IDENTITY_INDEX, 1 + IDENTITY_PRODUCT)))
        learn_product(monitor, id, value);
    else
        pdo_table_set(monitor->pdos, id, object, value);
}

/* The type of a value in a logger's record is a setting, so its dictionary cannot tell. */
static bool type_varies(enum device_model model, struct object object) {
    const unsigned file = object.index >> 8 & (CARD_FILES - 1);
    return model == DEVICE_CR3101 && object.index == cr3101_file_object(file, CR3101_FILE_RECORD, 0).index &&
           object.sub - (unsigned)CR3101_FIRST_VALUE < FILE_COMPONENTS;
}

static void on_transfer(void *context, uint8_t node, struct monitor_transfer *transfer) {
    struct monitor *monitor = context;
    transfer->entry = find_entry(monitor, node, transfer->object);
    const bool is_typed =
        transfer->entry && transfer->has_value && !type_varies(monitor->nodes[node].model, transfer->object);
    const struct value_type *type = is_typed ? transfer->entry->type : NULL;
    if (type && transfer->size_is_open && type->size > 0 && type->size < transfer->size)
        transfer->size = type->size;
    transfer->type = type && (type->size == 0 || type->size == transfer->size) ? type : NULL;
    emit(monitor, &(struct monitor_event){ .kind = MONITOR_SDO, .node = node, .transfer = transfer }, false);
    if (transfer->outcome == TRANSFER_DONE)
        learn(monitor, node, transfer);
}

struct monitor *monitor_new(uint8_t chosen_node, struct monitor_listener listener) {
    struct monitor *monitor = calloc(1, sizeof *monitor);
    if (!monitor)
        return NULL;
    monitor->chosen_node = chosen_node;
    monitor->listener = listener;
    monitor->next_check_us = INT64_MAX;
    for (uint8_t id = 1; id <= NODE_ID_MAX; id++)
        monitor->nodes[id].sdo = (struct sdo_watch){ .report = on_transfer, .context = monitor, .node = id };
    monitor->pdos = pdo_table_new(chosen_node, find_entry, monitor);
    if (monitor->pdos)
        return monitor;
    free(monitor);
    return NULL;
}

void monitor_free(struct monitor *monitor) {
    if (!monitor)
        return;
    for (size_t id = 1; id <= NODE_ID_MAX; id++)
        dictionary_free(&monitor->nodes[id].learnt);
    pdo_table_free(monitor->pdos);
    buffer_free(&monitor->emcy_text);
    free(monitor->offers);
    free(monitor);
}

void monitor_describe(struct monitor *monitor, uint8_t node, enum device_model model,
                      const struct dictionary *dictionary) {
    if (model != DEVICE_OTHER)
        monitor->nodes[node].model = model;
    monitor->nodes[node].dictionary = dictionary;
    monitor->nodes[node].is_described = true;
    pdo_table_rename(monitor->pdos, node);
    for (size_t i = 0; i < dictionary->count; i++) {
        const struct dictionary_entry *entry = &dictionary->entries[i];
        const struct dictionary_number number = entry->configured.given ? entry->configured : entry->initial;
        if (number.given)
            monitor_set_value(monitor, node, entry->object, (uint32_t)dictionary_number_for(number, node));
    }
}

void monitor_offer(struct monitor *monitor, const struct eds *eds) {
    struct offer *offers = array_grow(monitor->offers, monitor->offer_count, sizeof *offers);
    monitor->failed |= !offers;
    if (offers) {
        offers[monitor->offer_count++].eds = eds;
        monitor->offers = offers;
    }
}

void monitor_set_value(struct monitor *monitor, uint8_t node, struct object object, uint32_t value) {
    pdo_table_set(monitor->pdos, node, object, value);
}

void monitor_set_layout(struct monitor *monitor, uint8_t node, unsigned number, const struct monitor_layout *layout) {
    pdo_table_set_layout(monitor->pdos, node, number, layout);
}

void monitor_advance(struct monitor *monitor, int64_t time_us) {
    monitor->now_us = time_us;
    if (time_us - MONITOR_PATIENCE_US < monitor->next_check_us)
        return;
    monitor->next_check_us = INT64_MAX;
    for (size_t id = 1; id <= NODE_ID_MAX; id++) {
        struct watched_node *node = &monitor->nodes[id];
        if (!sdo_watch_is_pending(&node->sdo) || node->sdo_time_us == MONITOR_NO_TIME)
            continue;
        if (time_us - MONITOR_PATIENCE_US >= node->sdo_time_us)
            sdo_watch_overdue(&node->sdo);
        else if (node->sdo_time_us < monitor->next_check_us)
            monitor->next_check_us = node->sdo_time_us;
    }
}

void monitor_finish(struct monitor *monitor) {
    for (size_t id = 1; id <= NODE_ID_MAX; id++)
        sdo_watch_drop(&monitor->nodes[id].sdo);
}

static enum monitor_kind decode_boot_up(struct watched_node *node) {
    sdo_watch_drop(&node->sdo);
    node->is_guarded = false;
    return MONITOR_BOOT_UP;
}

static enum monitor_kind decode_error_control(struct watched_node *node, const struct frame *frame) {
    const bool was_guarded = node->is_guarded;
    node->is_guarded = frame->remote;
    if (frame->remote)
        return MONITOR_GUARD_REQUEST;
    if (frame->length != 1)
        return MONITOR_FRAME;
    if (frame->data[0] == NMT_BOOTING)
        return decode_boot_up(node);
    return was_guarded || (frame->data[0] & NMT_GUARD_TOGGLE) ? MONITOR_GUARD_ANSWER : MONITOR_HEARTBEAT;
}

static enum monitor_kind decode_emergency(struct monitor *monitor, struct monitor_event *event) {
    struct watched_node *node = &monitor->nodes[event->node];
    const struct frame *frame = event->frame;
    if (frame->length == 0) /* the boot-up message before version 4 of CiA 301 */
        return decode_boot_up(node);
    if (frame->length < EMCY_HEADER_BYTES)
        return MONITOR_FRAME;
    buffer_truncate(&monitor->emcy_text, 0);
    monitor->failed |=
        !device_explain_emcy(node->model, le_get16(frame->data), frame->data + EMCY_HEADER_BYTES, &monitor->emcy_text);
    event->emcy_text = buffer_text(&monitor->emcy_text);
    return MONITOR_EMCY;
}

/* False if the frame has gone into a transfer. */
static bool is_stray(struct monitor *monitor, const struct frame *frame, uint8_t id) {
    struct watched_node *node = &monitor->nodes[id];
    if (!sdo_watch_frame(&node->sdo, frame, frame->id >= COB_SDO_REQUEST))
        return true;
    node->sdo_time_us = monitor->now_us;
    if (monitor->now_us != MONITOR_NO_TIME && monitor->now_us < monitor->next_check_us)
        monitor->next_check_us = monitor->now_us;
    return false;
}

static bool decode_broadcast(const struct monitor *monitor, const struct frame *frame) {
    struct monitor_event event = { .frame = frame };
    if (frame_is(frame, COB_NMT) && frame->length == NMT_BYTES && frame->data[1] <= NODE_ID_MAX) {
        event.kind = MONITOR_NMT;
        event.node = frame->data[1];
    } else if (frame_is(frame, COB_SYNC) && frame->length <= 1) {
        event.kind = MONITOR_SYNC;
    } else if (frame_is(frame, COB_TIME) && frame->length == TIME_BYTES) {
        event.kind = MONITOR_TIME;
    } else {
        return false;
    }
    emit(monitor, &event, event.kind == MONITOR_NMT && event.node == 0);
    return true;
}

static bool decode_service(struct monitor *monitor, const struct frame *frame) {
    const uint8_t id = frame->id & NODE_ID_MAX;
    const uint32_t base = frame->id - id;
    if (id == 0)
        return decode_broadcast(monitor, frame);
    struct monitor_event event = { .kind = MONITOR_SDO_STRAY, .node = id, .frame = frame };
    if (base == COB_ERROR_CONTROL)
        event.kind = decode_error_control(&monitor->nodes[id], frame);
    else if (base == COB_EMCY && !frame->remote)
        event.kind = decode_emergency(monitor, &event);
    else if (frame->remote || (base != COB_SDO_REQUEST && base != COB_SDO_ANSWER))
        return false;
    else if (!is_stray(monitor, frame, id))
        return true;
    emit(monitor, &event, false);
    return true;
}

static void decode_data(struct monitor *monitor, const struct frame *frame) {
    struct monitor_event event = { .kind = frame->extended ? MONITOR_J1939 : MONITOR_FRAME, .frame = frame };
    struct pdo_route route;
    if (pdo_table_route(monitor->pdos, frame, &route)) {
        event.kind = MONITOR_PDO;
        event.node = route.node;
        event.pdo = route.pdo;
    }
    emit(monitor, &event, route.concerns_chosen);
}

bool monitor_frame(struct monitor *monitor, const struct frame *frame, int64_t time_us) {
    monitor_advance(monitor, time_us);
    if (frame->extended || !decode_service(monitor, frame))
        decode_data(monitor, frame);
    return !monitor->failed && !pdo_table_failed(monitor->pdos);
}
