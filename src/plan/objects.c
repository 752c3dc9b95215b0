#include "plan/objects.h"

#include "plan/device.h"
#include "plan/store.h"
#include "plan/write_order.h"

#include <string.h>

static size_t size_without_padding(const struct value_type *type, const uint8_t *data, size_t size) {
    if (type->kind != VALUE_STRING)
        return size;
    size = strnlen((const char *)data, size);
    while (size > 0 && data[size - 1] == ' ')
        size--;
    return size;
}

static bool add_difference(const struct plan_node *node, const struct plan_object *value, const struct buffer *found,
                           struct change_list *list, struct err *err) {
    const uint8_t *data = (const uint8_t *)buffer_text(found);
    const size_t size = size_without_padding(value->type, data, found->size);
    if (size == size_without_padding(value->type, value->data, value->size) && memcmp(data, value->data, size) == 0)
        return true;
    const bool hex = value->in_hex;
    struct buffer from = { 0 }, to = { 0 };
    value_format(value->type, data, size, hex, &from);
    value_format(value->type, value->data, value->size, hex, &to);
    struct change change = change_new(buffer_text(&from), buffer_text(&to), "%s", value->name);
    buffer_free(&from);
    buffer_free(&to);
    if (value->read_only)
        return json_fail(node->file, value->source, err, "the object is read-only, and the device has %s",
                         change.old_text);
    change.needs_reset = value->role == ROLE_AFTER_RESET;
    change_write_bytes(&change, value->object, value->data, value->size);
    change_list_add(list, &change);
    return !list->failed || err_no_memory(err);
}

static bool compare_object(struct plan_run *run, const struct plan_object *value, struct change_list *list,
                           struct err *err) {
    struct buffer found = { 0 };
    const bool ok = !value || (sdo_read(&run->client, value->object, value->type, &found, err) &&
                               add_difference(run->node, value, &found, list, err));
    buffer_free(&found);
    return ok;
}

static bool compare_guarding(struct plan_run *run, struct change_list *list, struct err *err) {
    const struct object time_object = object_at(GUARD_TIME_INDEX, 0);
    const struct object factor_object = object_at(LIFE_TIME_FACTOR_INDEX, 0);
    const struct plan_object *time = plan_find_object(run->node, time_object);
    const struct plan_object *factor = plan_find_object(run->node, factor_object);
    uint32_t found_time = 0, found_factor = 0;
    if (!time && !factor)
        return true;
    if (!sdo_read_number(&run->client, time_object, 2, &found_time, err) ||
        !sdo_read_number(&run->client, factor_object, 1, &found_factor, err))
        return false;
    const uint32_t new_time = time ? plan_object_number(time) : found_time;
    const uint32_t new_factor = factor ? plan_object_number(factor) : found_factor;
    /* The product must be within its limit between the two writes as well. */
    const bool factor_first = new_factor < found_factor;
    return node_check_life_time(run->node, time ? time->source : factor->source, new_time, new_factor, err) &&
           compare_object(run, factor_first ? factor : time, list, err) &&
           compare_object(run, factor_first ? time : factor, list, err);
}

bool objects_compare(struct plan_run *run, struct change_list *list, struct err *err) {
    const struct node_wishes *shared = &run->node->shared;
    const bool limits_life_time = run->node->device->life_time_limit_ms != LIFE_TIME_UNLIMITED;
    for (size_t i = 0; i < shared->object_count; i++) {
        const struct plan_object *value = &shared->objects[i];
        const bool is_guarding = limits_life_time && (value->object.index == GUARD_TIME_INDEX ||
                                                      value->object.index == LIFE_TIME_FACTOR_INDEX);
        /* A read-only object is a condition on the device as it was found. */
        const bool is_due = !value->read_only || run->applied.count == 0;
        if (!is_guarding && is_due && (value->role == ROLE_PLAIN || value->role == ROLE_AFTER_RESET) &&
            !compare_object(run, value, list, err))
            return false;
    }
    return (!limits_life_time || compare_guarding(run, list, err)) && write_order_compare(run, list, err);
}

bool objects_apply(struct plan_run *run, struct err *err) {
    struct change_list due = { 0 }, remaining = { 0 };
    const bool ok = objects_compare(run, &due, err) && (due.count == 0 || store_expect(run, err)) &&
                    write_in_order(run, &due, err) && (due.count == 0 || objects_compare(run, &remaining, err)) &&
                    change_list_confirm(run->client.node, &remaining, err);
    change_list_free(&due);
    change_list_free(&remaining);
    return ok;
}
