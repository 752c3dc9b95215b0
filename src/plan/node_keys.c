#include "plan/node_keys.h"

#include "base/bytes.h"
#include "base/quantity.h"
#include "plan/device.h"

#include <inttypes.h>
#include <stdio.h>
#include <string.h>

static bool setting_covers(struct stored_setting setting, struct object object) {
    return setting.index != 0 &&
           (object.index == setting.index || (setting.paired && object.index == setting.index + 1));
}

enum object_role plan_role_of(const struct plan_device *device, struct object object) {
    if (object.index == 0x1010 || object.index == 0x1011 || object.index == 0x1F51)
        return ROLE_COMMAND;
    if (object.index == 0x1003 || object.index == 0x1F50)
        return ROLE_DATA;
    if (setting_covers(device->node_id, object) || setting_covers(device->bitrate, object))
        return ROLE_ADDRESS;
    return device->role_of(object);
}

const struct plan_object *plan_find_object(const struct plan_node *node, struct object object) {
    for (size_t i = 0; i < node->shared.object_count; i++)
        if (object_equal(node->shared.objects[i].object, object))
            return &node->shared.objects[i];
    return NULL;
}

uint32_t plan_object_number(const struct plan_object *value) {
    return (uint32_t)le_get(value->data, value->size);
}

int plan_bitrate_code(const struct plan_device *device, uint32_t bitrate) {
    for (size_t code = 0; code < device->bitrate_count; code++)
        if (device->bitrates[code] == bitrate)
            return (int)code;
    return -1;
}

static bool require_support(const struct plan_node *node, const cJSON *item, bool supported, struct err *err) {
    return supported ||
           json_fail(node->file, item, err, "a %s has no such setting", device_model_name(node->device->model));
}

static bool add_object(struct plan_node *node, const struct plan_object *value, struct err *err) {
    struct node_wishes *shared = &node->shared;
    struct plan_object *objects = array_grow(shared->objects, shared->object_count, sizeof *objects);
    if (!objects)
        return err_no_memory(err);
    shared->objects = objects;
    objects[shared->object_count++] = *value;
    return true;
}

static bool parse_from_node(struct plan_node *node, struct err *err) {
    const cJSON *item = json_member(node->source, "from_node");
    uint32_t id = 0;
    if (!item)
        return true;
    if (!require_support(node, item, node->device->node_id.index != 0, err) ||
        !json_unsigned(node->file, item, 1, NODE_ID_MAX, &id, err))
        return false;
    node->shared.from_id = (uint8_t)id;
    node->shared.stores_id = true;
    return true;
}

static bool parse_rate(const char *text, uint64_t *value, struct err *err) {
    uint32_t bitrate = 0;
    const bool ok = parse_bitrate(text, &bitrate, err);
    *value = bitrate;
    return ok;
}

static bool parse_bitrate_key(struct plan_node *node, struct err *err) {
    const struct plan_device *device = node->device;
    const cJSON *item = json_member(node->source, "bitrate");
    uint64_t bitrate = 0;
    if (!item)
        return true;
    if (!require_support(node, item, device->bitrate.index != 0, err) ||
        !json_quantity(node->file, item, parse_rate, &bitrate, err))
        return false;
    node->shared.bitrate = (uint32_t)bitrate;
    if (plan_bitrate_code(device, node->shared.bitrate) >= 0)
        return true;
    struct buffer rates = { 0 };
    for (size_t code = 0; code < device->bitrate_count; code++)
        buffer_printf(&rates, "%s%s", code > 0 ? ", " : "", format_bitrate(device->bitrates[code]).text);
    (void)json_fail(node->file, item, err, "%s is not one of: %s", format_bitrate(node->shared.bitrate).text,
                    buffer_text(&rates));
    buffer_free(&rates);
    return false;
}

static bool add_guard_setting(struct plan_node *node, const cJSON *item, unsigned index, size_t size, uint32_t number,
                              struct err *err) {
    struct plan_object value = {
        .source = item, .object = object_at(index, 0), .type = value_type_unsigned(size), .size = size
    };
    text_copy(value.name, sizeof value.name, index == GUARD_TIME_INDEX ? "guard time in ms" : "life time factor");
    le_put(value.data, size, number);
    return add_object(node, &value, err);
}

static bool parse_guard_values(const struct json_file *json, const cJSON *item, uint32_t *time_ms, uint32_t *factor,
                               struct err *err) {
    static const char *const keys[] = { "time", "factor", NULL };
    const cJSON *time = json_member(item, "time");
    uint64_t time_us = 0;
    if (!json_check_object(json, item, keys, NULL, err) || !json_quantity(json, time, parse_duration, &time_us, err) ||
        !json_unsigned(json, json_member(item, "factor"), 0, UINT8_MAX, factor, err))
        return false;
    if (!time || !json_member(item, "factor"))
        return json_fail(json, item, err, "it needs both \"time\" and \"factor\"; null turns guarding off");
    if (time_us % US_PER_MS != 0 || time_us / US_PER_MS > UINT16_MAX)
        return json_fail(json, time, err, "%s is not a whole number of ms from 0 to 65535",
                         format_duration(time_us).text);
    *time_ms = (uint32_t)(time_us / US_PER_MS);
    return true;
}

static bool parse_guarding(struct plan_node *node, struct err *err) {
    const cJSON *item = json_member(node->source, "guarding");
    uint32_t time_ms = 0, factor = 0;
    return !item || (require_support(node, item, node->device->life_time_limit_ms != 0, err) &&
                     (cJSON_IsNull(item) || parse_guard_values(node->file, item, &time_ms, &factor, err)) &&
                     add_guard_setting(node, item, GUARD_TIME_INDEX, 2, time_ms, err) &&
                     add_guard_setting(node, item, LIFE_TIME_FACTOR_INDEX, 1, factor, err));
}

bool node_check_life_time(const struct plan_node *node, const cJSON *item, uint32_t time_ms, uint32_t factor,
                          struct err *err) {
    const uint32_t limit = node->device->life_time_limit_ms;
    return time_ms * factor <= limit || json_fail(node->file, item, err,
                                                  "a guard time of %" PRIu32 "ms with a factor of %" PRIu32
                                                  " makes %" PRIu32 "ms; the device takes at most %" PRIu32 "ms",
                                                  time_ms, factor, time_ms * factor, limit);
}

/* Bits as they are on the wire, turned so that they sort as their values do. */
static uint64_t rank(const struct value_type *type, uint64_t bits) {
    const uint64_t sign = UINT64_C(1) << (8 * type->size - 1);
    if (type->kind == VALUE_REAL && (bits & sign))
        return ~bits & (sign - 1);
    return type->kind == VALUE_SIGNED || type->kind == VALUE_REAL ? bits ^ sign : bits;
}

static bool check_limit(const struct plan_object *value, struct dictionary_number limit, bool is_high,
                        struct err *err) {
    if (!limit.given || limit.plus_node_id || value->type->size == 0)
        return true;
    const uint64_t given = rank(value->type, le_get(value->data, value->size)), bound = rank(value->type, limit.bits);
    if (is_high ? given <= bound : given >= bound)
        return true;
    uint8_t bytes[sizeof limit.bits];
    struct buffer text = { 0 };
    le_put(bytes, sizeof bytes, limit.bits);
    value_format(value->type, bytes, value->size, false, &text);
    err_format(err, ERR_INPUT, "%s is at %s %s", value->name, is_high ? "most" : "least", buffer_text(&text));
    buffer_free(&text);
    return false;
}

static bool parse_value(const struct dictionary_entry *entry, struct plan_object *value, struct err *err) {
    const char *text = value->source->valuestring;
    if (cJSON_IsBool(value->source))
        text = cJSON_IsTrue(value->source) ? "true" : "false";
    if (!text)
        return err_set(err, ERR_INPUT, "expected a number or a text, of type %s", entry->type->name);
    const size_t limit =
        entry->max_size > 0 && entry->max_size < sizeof value->data ? entry->max_size : sizeof value->data;
    struct buffer bytes = { 0 };
    const bool ok =
        value_parse(entry->type, text, &bytes, err) &&
        (bytes.size <= limit || err_set(err, ERR_INPUT, "the value has %zu bytes; at most %zu fit", bytes.size, limit));
    value->size = ok ? bytes.size : 0;
    memcpy(value->data, buffer_text(&bytes), value->size);
    buffer_free(&bytes);
    return ok && check_limit(value, entry->low, false, err) && check_limit(value, entry->high, true, err);
}

static bool resolve_object(const struct plan_node *node, const struct dictionary *dictionary, struct plan_object *value,
                           struct err *err) {
    if (!object_parse(value->source->string, &value->object, err))
        return false;
    value->role = plan_role_of(node->device, value->object);
    if (value->role == ROLE_DATA || value->role == ROLE_COMMAND)
        return err_set(err, ERR_INPUT, "%s is %s, not configuration, so a plan may not set it",
                       object_format(value->object).text, value->role == ROLE_DATA ? "data" : "a command");
    const struct dictionary_entry *entry = dictionary_find(dictionary, value->object);
    if (!entry)
        return err_set(err, ERR_INPUT, "a %s has no object %s", device_model_name(node->device->model),
                       object_format(value->object).text);
    if (entry->access == ACCESS_WO)
        return err_set(err, ERR_INPUT, "the object is write-only, so it cannot be compared; use `canmem sdo write`");
    value->type = entry->type;
    value->read_only = entry->access != ACCESS_RW;
    if (value->read_only)
        value->role = ROLE_PLAIN;
    (void)snprintf(value->name, sizeof value->name, "%s%s%s", entry->parent_name ? entry->parent_name : "",
                   entry->parent_name ? ": " : "", entry->name);
    return parse_value(entry, value, err) && (value->read_only || node->device->check_value(value, err));
}

/* One half of a pair stands for both. */
static bool take_address(struct plan_node *node, const struct plan_object *value, struct err *err) {
    const struct plan_device *device = node->device;
    if (setting_covers(device->node_id, value->object)) {
        node->shared.stores_id = true;
        return true;
    }
    const uint32_t code = plan_object_number(value);
    if (code >= device->bitrate_count)
        return json_fail(node->file, value->source, err, "no bit rate has this code");
    if (node->shared.bitrate != 0 && node->shared.bitrate != device->bitrates[code])
        return json_fail(node->file, value->source, err, "it means %s, and contradicts the plan's bit rate of %s",
                         format_bitrate(device->bitrates[code]).text, format_bitrate(node->shared.bitrate).text);
    node->shared.bitrate = device->bitrates[code];
    return true;
}

static bool parse_object(struct plan_node *node, const struct dictionary *dictionary, const cJSON *item,
                         struct err *err) {
    struct plan_object value = { .source = item };
    if (!resolve_object(node, dictionary, &value, err))
        return json_blame(node->file, item, err);
    const struct plan_object *earlier = plan_find_object(node, value.object);
    if (!earlier)
        return (value.role != ROLE_ADDRESS || take_address(node, &value, err)) && add_object(node, &value, err);
    const bool is_named = earlier->source == json_member(node->source, "guarding");
    return (is_named && plan_object_number(earlier) == plan_object_number(&value)) ||
           json_fail(node->file, item, err, "%s %s", is_named ? "it contradicts" : "the object is given already at",
                     json_place(node->file, earlier->source).text);
}

static bool parse_objects(struct plan_node *node, struct err *err) {
    const cJSON *list = json_member(node->source, "objects");
    if (!list)
        return true;
    if (!cJSON_IsObject(list))
        return json_fail(node->file, list, err, "expected an object such as {\"1006:00\": 20000}");
    bool ok = true;
    for (const cJSON *item = list->child; ok && item; item = item->next)
        ok = parse_object(node, &node->description.dictionary, item, err);
    return ok;
}

bool node_keys_parse(struct plan_node *node, struct err *err) {
    if (!parse_from_node(node, err) || !parse_bitrate_key(node, err) ||
        !json_bool(node->file, json_member(node->source, "start"), &node->shared.start, err) ||
        !json_bool(node->file, json_member(node->source, "optional"), &node->shared.optional, err) ||
        !parse_guarding(node, err) || !parse_objects(node, err))
        return false;
    const struct plan_object *time = plan_find_object(node, object_at(GUARD_TIME_INDEX, 0));
    const struct plan_object *factor = plan_find_object(node, object_at(LIFE_TIME_FACTOR_INDEX, 0));
    return !time || !factor ||
           node_check_life_time(node, factor->source, plan_object_number(time), plan_object_number(factor), err);
}

bool node_keys_check(const struct plan_node *node, struct err *err) {
    for (size_t i = 0; i < node->shared.object_count; i++) {
        const struct plan_object *value = &node->shared.objects[i];
        if (setting_covers(node->device->node_id, value->object) && plan_object_number(value) != node->id)
            return json_fail(node->file, value->source, err,
                             "it contradicts the plan's node ID; to move the device, give \"node\": %" PRIu32
                             " and \"from_node\": %u",
                             plan_object_number(value), node->id);
    }
    return true;
}
