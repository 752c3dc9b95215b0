#include "plan/node_keys.h"

#include "base/bytes.h"
#include "base/quantity.h"
#include "plan/device.h"
#include "plan/plan_values.h"

#include <inttypes.h>

bool plan_setting_covers(struct stored_setting setting, struct object object) {
    return setting.index != 0 &&
           (object.index == setting.index || (setting.paired && object.index == setting.index + 1));
}

enum object_role plan_role_of(const struct plan_device *device, struct object object) {
    if (object.index == 0x1010 || object.index == 0x1011 || object.index == 0x1F51)
        return ROLE_COMMAND;
    if (object.index == 0x1003 || object.index == 0x1F50)
        return ROLE_DATA;
    if (plan_setting_covers(device->node_id, object) || plan_setting_covers(device->bitrate, object))
        return ROLE_ADDRESS;
    return device->role_of(object);
}

struct plan_name plan_node_kind(const struct plan_node *node) {
    const char *kind = device_model_name(node->device->model);
    if (!kind)
        kind = node->description.product_name[0] ? node->description.product_name : "described device";
    struct plan_name name;
    text_copy(name.text, sizeof name.text, text_shown(kind).text);
    return name;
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
    return supported || json_fail(node->file, item, err, "a %s has no such setting", plan_node_kind(node).text);
}

static bool require_address(const struct plan_node *node, const cJSON *item, struct stored_setting setting,
                            struct err *err) {
    if (node->device->model != DEVICE_OTHER)
        return require_support(node, item, setting.index != 0, err);
    return json_fail(node->file, item, err,
                     "an EDS does not say how a device takes a node ID or a bit rate, and canmem has no LSS; "
                     "set it with the device's switches, or with the object that its manual names");
}

static bool has_number(const struct plan_node *node, unsigned index) {
    const struct dictionary_entry *entry = dictionary_find(&node->description.dictionary, object_at(index, 0));
    return entry && entry->type->size > 0;
}

static bool parse_from_node(struct plan_node *node, struct err *err) {
    const cJSON *item = json_member(node->source, "from_node");
    uint32_t id = 0;
    if (!item)
        return true;
    if (!require_address(node, item, node->device->node_id, err) ||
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
    if (!require_address(node, item, device->bitrate, err) ||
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

static bool parse_milliseconds(const struct json_file *json, const cJSON *item, uint32_t *time_ms, struct err *err) {
    uint64_t time_us = 0;
    if (!json_quantity(json, item, parse_duration, &time_us, err))
        return false;
    if (time_us % US_PER_MS != 0 || time_us / US_PER_MS > UINT16_MAX)
        return json_fail(json, item, err, "%s is not a whole number of ms from 0 to 65535",
                         format_duration(time_us).text);
    *time_ms = (uint32_t)(time_us / US_PER_MS);
    return true;
}

static bool parse_guard_values(const struct json_file *json, const cJSON *item, uint32_t *time_ms, uint32_t *factor,
                               struct err *err) {
    static const char *const keys[] = { "time", "factor", NULL };
    const cJSON *time = json_member(item, "time");
    if (!json_check_object(json, item, keys, NULL, err) || !parse_milliseconds(json, time, time_ms, err) ||
        !json_unsigned(json, json_member(item, "factor"), 0, UINT8_MAX, factor, err))
        return false;
    return (time && json_member(item, "factor")) ||
           json_fail(json, item, err, "it needs both \"time\" and \"factor\"; null turns guarding off");
}

static bool parse_guarding(struct plan_node *node, struct err *err) {
    const cJSON *item = json_member(node->source, "guarding");
    const bool supported = node->device->life_time_limit_ms != 0 && has_number(node, GUARD_TIME_INDEX) &&
                           has_number(node, LIFE_TIME_FACTOR_INDEX);
    uint32_t time_ms = 0, factor = 0;
    return !item ||
           (require_support(node, item, supported, err) &&
            (cJSON_IsNull(item) || parse_guard_values(node->file, item, &time_ms, &factor, err)) &&
            plan_values_add_number(node, item, object_at(GUARD_TIME_INDEX, 0), "guard time in ms", time_ms, err) &&
            plan_values_add_number(node, item, object_at(LIFE_TIME_FACTOR_INDEX, 0), "life time factor", factor, err));
}

static bool parse_heartbeat(struct plan_node *node, struct err *err) {
    const cJSON *item = json_member(node->source, "heartbeat");
    uint32_t time_ms = 0;
    return !item ||
           (require_support(node, item, has_number(node, HEARTBEAT_INDEX), err) &&
            (cJSON_IsNull(item) || parse_milliseconds(node->file, item, &time_ms, err)) &&
            plan_values_add_number(node, item, object_at(HEARTBEAT_INDEX, 0), "heartbeat in ms", time_ms, err));
}

bool node_check_life_time(const struct plan_node *node, const cJSON *item, uint32_t time_ms, uint32_t factor,
                          struct err *err) {
    const uint32_t limit = node->device->life_time_limit_ms;
    return time_ms * factor <= limit || json_fail(node->file, item, err,
                                                  "a guard time of %" PRIu32 "ms with a factor of %" PRIu32
                                                  " makes %" PRIu32 "ms; the device takes at most %" PRIu32 "ms",
                                                  time_ms, factor, time_ms * factor, limit);
}

bool node_keys_parse(struct plan_node *node, struct err *err) {
    return parse_from_node(node, err) && parse_bitrate_key(node, err) &&
           json_bool(node->file, json_member(node->source, "start"), &node->shared.start, err) &&
           json_bool(node->file, json_member(node->source, "optional"), &node->shared.optional, err) &&
           parse_guarding(node, err) && parse_heartbeat(node, err);
}

bool node_keys_parse_objects(struct plan_node *node, struct err *err) {
    const cJSON *list = json_member(node->source, "objects");
    if (list && !cJSON_IsObject(list))
        return json_fail(node->file, list, err, "expected an object such as {\"1006:00\": 20000}");
    for (const cJSON *item = list ? list->child : NULL; item; item = item->next)
        if (!plan_values_add_member(node, item, err))
            return false;
    const struct plan_object *time = plan_find_object(node, object_at(GUARD_TIME_INDEX, 0));
    const struct plan_object *factor = plan_find_object(node, object_at(LIFE_TIME_FACTOR_INDEX, 0));
    return !time || !factor ||
           node_check_life_time(node, factor->source, plan_object_number(time), plan_object_number(factor), err);
}

bool node_keys_bind(struct plan_node *node, struct err *err) {
    if (!plan_values_bind(node, err))
        return false;
    for (size_t i = 0; i < node->shared.object_count; i++) {
        const struct plan_object *value = &node->shared.objects[i];
        if (plan_setting_covers(node->device->node_id, value->object) && plan_object_number(value) != node->id)
            return json_fail(node->file, value->source, err,
                             "it contradicts the plan's node ID; to move the device, give \"node\": %" PRIu32
                             " and \"from_node\": %u",
                             plan_object_number(value), node->id);
    }
    return true;
}
