#include "plan/plan_values.h"

#include "base/bytes.h"
#include "base/quantity.h"
#include "canopen/lookup.h"
#include "plan/cob_ids.h"
#include "plan/device.h"

#include <stdlib.h>
#include <string.h>

#define NODE_ID_WORD "$NODEID"

static const struct dictionary *dictionary_of(const struct plan_node *node) {
    return &node->description.dictionary;
}

const struct plan_object *plan_find_object(const struct plan_node *node, struct object object) {
    const struct dictionary_entry *entry = node->shared.places ? dictionary_find(dictionary_of(node), object) : NULL;
    const size_t place = entry ? node->shared.places[entry - dictionary_of(node)->entries] : 0;
    return place > 0 ? &node->shared.objects[place - 1] : NULL;
}

struct plan_name plan_entry_name(const struct dictionary_entry *entry) {
    struct buffer text = { 0 };
    if (entry->parent_name)
        buffer_printf(&text, "%s: ", text_shown(entry->parent_name).text);
    buffer_append_text(&text, text_shown(entry->name).text);
    struct plan_name name;
    text_copy(name.text, sizeof name.text, buffer_text(&text));
    buffer_free(&text);
    return name;
}

/* Bits as they are on the wire, turned so that they sort as their values do. */
static uint64_t rank(const struct value_type *type, uint64_t bits) {
    const uint64_t sign = UINT64_C(1) << (8 * type->size - 1);
    if (type->kind == VALUE_REAL && (bits & sign))
        return sign - (bits & (sign - 1));
    return type->kind == VALUE_SIGNED || type->kind == VALUE_REAL ? bits ^ sign : bits;
}

static bool check_limit(const struct plan_object *value, struct dictionary_number limit, uint8_t id, bool is_high,
                        struct err *err) {
    if (!limit.given || value->type->size == 0 || (id == 0 && (limit.plus_node_id || value->number.plus_node_id)))
        return true;
    uint8_t bytes[sizeof limit.bits];
    le_put(bytes, sizeof bytes, dictionary_number_for(limit, id));
    const uint64_t given = rank(value->type, le_get(value->data, value->size));
    const uint64_t bound = rank(value->type, le_get(bytes, value->size));
    if (is_high ? given <= bound : given >= bound)
        return true;
    struct buffer text = { 0 };
    value_format(value->type, bytes, value->size, false, &text);
    err_format(err, ERR_INPUT, "%s is at %s %s", value->name, is_high ? "most" : "least", buffer_text(&text));
    buffer_free(&text);
    return false;
}

bool plan_check_value(const struct plan_device *device, const struct dictionary_entry *entry,
                      const struct plan_object *value, uint8_t id, struct err *err) {
    const size_t limit = entry->max_size > 0 && entry->max_size < PLAN_VALUE_LIMIT ? entry->max_size : PLAN_VALUE_LIMIT;
    if (entry->type->size == 0 && value->size > limit)
        return err_set(err, ERR_INPUT, "the value has %zu bytes; at most %zu fit", value->size, limit);
    return value->read_only ||
           (check_limit(value, entry->low, id, false, err) && check_limit(value, entry->high, id, true, err) &&
            (!device->check_value || device->check_value(value, err)));
}

static bool settle(const struct plan_node *node, struct plan_object *value, struct err *err) {
    if (value->number.plus_node_id) {
        const uint64_t sum = dictionary_number_for(value->number, node->id);
        if (value->size < sizeof(uint32_t) && sum >> 8 * value->size != 0)
            return err_set(err, ERR_INPUT, "with node ID %u, the value is too large for %s", node->id,
                           value->type->name);
        le_put(value->data, value->size, sum);
    }
    return plan_check_value(node->device, dictionary_find(dictionary_of(node), value->object), value, node->id, err);
}

static bool start_value(const struct plan_node *node, const struct dictionary_entry *entry, struct plan_object *value,
                        struct err *err) {
    if (entry->access == ACCESS_WO)
        return err_set(err, ERR_INPUT, "the object is write-only, so it cannot be compared; use `canmem sdo write`");
    value->object = entry->object;
    value->type = entry->type;
    /* A change of the first SDO channel would cut off the run itself. */
    value->read_only = entry->access != ACCESS_RW || entry->object.index == SDO_SERVER_INDEX;
    value->role = value->read_only ? ROLE_PLAIN : plan_role_of(node->device, entry->object);
    value->in_hex = is_cob_id_object(entry->object) || (is_pdo_mapping(entry->object.index) && entry->object.sub > 0);
    text_copy(value->name, sizeof value->name, plan_entry_name(entry).text);
    return true;
}

static bool check_role(const struct plan_node *node, struct object object, struct err *err) {
    const enum object_role role = plan_role_of(node->device, object);
    return (role != ROLE_DATA && role != ROLE_COMMAND) ||
           err_set(err, ERR_INPUT, "%s is %s, not configuration, so a plan may not set it", object_format(object).text,
                   role == ROLE_DATA ? "data" : "a command");
}

static bool find_entry(const struct plan_node *node, const char *key, const struct dictionary_entry **entry,
                       struct err *err) {
    struct object object;
    if (!looks_like_object(key))
        return dictionary_lookup(dictionary_of(node), key, entry, err) && check_role(node, (*entry)->object, err);
    if (!object_parse(key, &object, err) || !check_role(node, object, err))
        return false;
    *entry = dictionary_find(dictionary_of(node), object);
    return *entry ||
           err_set(err, ERR_INPUT, "a %s has no object %s", plan_node_kind(node).text, object_format(object).text);
}

/* One half of a pair stands for both. */
static bool take_address(struct plan_node *node, const struct plan_object *value, struct err *err) {
    const struct plan_device *device = node->device;
    if (plan_setting_covers(device->node_id, value->object)) {
        node->shared.stores_id = true;
        return true;
    }
    const uint32_t code = plan_object_number(value);
    if (code >= device->bitrate_count)
        return err_set(err, ERR_INPUT, "no bit rate has this code");
    if (node->shared.bitrate != 0 && node->shared.bitrate != device->bitrates[code])
        return err_set(err, ERR_INPUT, "it means %s, and contradicts the plan's bit rate of %s",
                       format_bitrate(device->bitrates[code]).text, format_bitrate(node->shared.bitrate).text);
    node->shared.bitrate = device->bitrates[code];
    return true;
}

static bool check_repeat(const struct plan_node *node, const struct plan_object *earlier,
                         const struct plan_object *value, struct err *err) {
    const bool is_named = earlier->source == json_member(node->source, "guarding") ||
                          earlier->source == json_member(node->source, "heartbeat");
    return (is_named && plan_object_number(earlier) == plan_object_number(value)) ||
           err_set(err, ERR_INPUT, "%s %s", is_named ? "it contradicts" : "the object is given already at",
                   json_place(node->file, earlier->source).text);
}

static bool append(struct plan_node *node, const struct plan_object *value, struct err *err) {
    struct node_wishes *shared = &node->shared;
    const struct dictionary *dictionary = dictionary_of(node);
    if (!shared->places)
        shared->places = calloc(dictionary->count, sizeof *shared->places);
    struct plan_object *objects =
        shared->places ? array_grow(shared->objects, shared->object_count, sizeof *objects) : NULL;
    if (!objects)
        return err_no_memory(err);
    shared->objects = objects;
    objects[shared->object_count++] = *value;
    shared->places[dictionary_find(dictionary, value->object) - dictionary->entries] = shared->object_count;
    return true;
}

static bool add(struct plan_node *node, struct plan_object *value, const void *data, size_t size, struct err *err) {
    value->data = calloc(1, size + 1);
    if (!value->data)
        return err_no_memory(err);
    value->size = size;
    if (size > 0)
        memcpy(value->data, data, size);
    const struct plan_object *earlier = plan_find_object(node, value->object);
    bool ok = settle(node, value, err);
    if (ok && earlier)
        ok = check_repeat(node, earlier, value, err);
    else if (ok)
        ok = (value->role != ROLE_ADDRESS || take_address(node, value, err)) && append(node, value, err);
    if (!ok || earlier)
        free(value->data);
    return ok;
}

/* Leaves the other term of "$NODEID+0x180" or "0x180 + $NodeID" in `term`. */
static bool split_sum(const char *text, struct buffer *term, struct err *err) {
    struct buffer sum = { 0 };
    for (const char *at = text; *at; at++)
        if (*at != ' ')
            buffer_append(&sum, at, 1);
    const char *start = buffer_text(&sum);
    const size_t length = strlen(NODE_ID_WORD "+");
    bool ok = true;
    if (text_equal_nocase(start, NODE_ID_WORD))
        buffer_append_text(term, "0");
    else if (strncasecmp(start, NODE_ID_WORD "+", length) == 0)
        buffer_append_text(term, start + length);
    else if (text_has_suffix_nocase(start, "+" NODE_ID_WORD))
        buffer_append(term, start, sum.size - length);
    else
        ok = err_set(err, ERR_INPUT, "\"%s\" is no sum such as $NODEID+0x180", text_shown(text).text);
    buffer_free(&sum);
    return ok;
}

static bool parse_bytes(struct plan_object *value, struct buffer *bytes, struct err *err) {
    const struct value_type *type = value->type;
    const char *text = value->source->valuestring;
    if (cJSON_IsBool(value->source))
        text = cJSON_IsTrue(value->source) ? "true" : "false";
    if (!text)
        return err_set(err, ERR_INPUT, "expected a number or a text, of type %s", type->name);
    value->in_hex = type->size > 0 && strpbrk(text, "xX$") != NULL;
    if (type->kind != VALUE_UNSIGNED || type->size > sizeof(uint32_t) || !strchr(text, '$'))
        return value_parse(type, text, bytes, err);
    struct buffer term = { 0 };
    const bool ok = split_sum(text, &term, err) && value_parse(type, buffer_text(&term), bytes, err);
    buffer_free(&term);
    if (ok)
        value->number =
            (struct dictionary_number){ .given = true, .plus_node_id = true, .bits = le_get(bytes->data, bytes->size) };
    return ok;
}

bool plan_values_add_member(struct plan_node *node, const cJSON *item, struct err *err) {
    struct plan_object value = { .source = item };
    const struct dictionary_entry *entry = NULL;
    struct buffer bytes = { 0 };
    const bool ok = find_entry(node, item->string, &entry, err) && start_value(node, entry, &value, err) &&
                    parse_bytes(&value, &bytes, err) && add(node, &value, bytes.data, bytes.size, err);
    buffer_free(&bytes);
    return ok || json_blame(node->file, item, err);
}

bool plan_values_add_number(struct plan_node *node, const cJSON *item, struct object object, const char *name,
                            uint32_t number, struct err *err) {
    struct plan_object value = { .source = item };
    if (!start_value(node, dictionary_find(dictionary_of(node), object), &value, err))
        return json_blame(node->file, item, err);
    text_copy(value.name, sizeof value.name, name);
    const size_t size = value.type->size;
    if (size < sizeof number && number >> 8 * size != 0)
        return json_fail(node->file, item, err, "the %s is too large for the device's type, %s", name,
                         value.type->name);
    uint8_t bytes[sizeof(uint64_t)];
    le_put(bytes, sizeof bytes, number);
    return add(node, &value, bytes, size, err) || json_blame(node->file, item, err);
}

bool plan_values_add_typed(struct plan_node *node, const cJSON *item, const struct dictionary_entry *given,
                           struct dictionary_number number, struct err *err) {
    struct plan_object value = { .source = item, .number = number };
    const struct dictionary_entry *entry = NULL;
    if (!find_entry(node, item->string, &entry, err) || !start_value(node, entry, &value, err))
        return json_blame(node->file, item, err);
    if (entry->type != given->type)
        return json_fail(node->file, item, err, "on a %s its type is %s, not %s", plan_node_kind(node).text,
                         entry->type->cia_name, given->type->cia_name);
    const size_t size = entry->type->size;
    uint8_t bytes[sizeof number.bits];
    le_put(bytes, sizeof bytes, number.bits);
    value.number.plus_node_id = number.plus_node_id && size > 0;
    return (size > 0 ? add(node, &value, bytes, size, err)
                     : add(node, &value, given->configured_bytes, given->configured_size, err)) ||
           json_blame(node->file, item, err);
}

bool plan_values_bind(struct plan_node *node, struct err *err) {
    for (size_t i = 0; i < node->shared.object_count; i++)
        if (!settle(node, &node->shared.objects[i], err))
            return json_blame(node->file, node->shared.objects[i].source, err);
    return true;
}

void plan_values_free(struct node_wishes *shared) {
    for (size_t i = 0; i < shared->object_count; i++)
        free(shared->objects[i].data);
    free(shared->objects);
    free(shared->places);
}
