#include "sim/access.h"

#include "base/bytes.h"
#include "sim/values.h"

#include <string.h>

static enum sdo_abort missing(const struct sim_node *node, struct object object) {
    return dictionary_has_index(&node->dictionary, object.index) ? SDO_ABORT_NO_SUB_INDEX : SDO_ABORT_NO_OBJECT;
}

enum sdo_abort sim_object_read(struct sim_node *node, struct object object, struct buffer *value) {
    const struct dictionary_entry *entry = dictionary_find(&node->dictionary, object);
    if (!entry)
        return missing(node, object);
    if (entry->access == ACCESS_WO)
        return SDO_ABORT_WRITE_ONLY;
    return node->model->read ? node->model->read(node, entry, value) : sim_value_get(node, entry, value);
}

enum sdo_abort sim_object_write_sizes(const struct sim_node *node, struct object object, struct sim_size_range *range) {
    const struct dictionary_entry *entry = dictionary_find(&node->dictionary, object);
    *range = (struct sim_size_range){ 0 };
    if (!entry)
        return missing(node, object);
    if (entry->access == ACCESS_RO || entry->access == ACCESS_CONST)
        return SDO_ABORT_READ_ONLY;
    if (entry->type->size == 0)
        range->max = entry->max_size > 0 ? entry->max_size : SIM_VALUE_SIZE_MAX;
    else
        range->min = range->max = node->model->size_of ? node->model->size_of(node, entry) : entry->type->size;
    return SDO_OK;
}

enum sdo_abort sim_size_check(struct sim_size_range range, size_t size) {
    if (size > range.max)
        return SDO_ABORT_TOO_LONG;
    return size < range.min ? SDO_ABORT_TOO_SHORT : SDO_OK;
}

/* Maps a number's bits to an integer that sorts as the number does. */
static uint64_t rank(const struct value_type *type, uint64_t bits) {
    const uint64_t sign = UINT64_C(1) << (8 * type->size - 1);
    const uint64_t magnitude = bits & (sign - 1);
    if (type->kind == VALUE_REAL)
        return bits & sign ? sign - magnitude : sign + magnitude;
    return type->kind == VALUE_SIGNED ? (~bits & sign) | magnitude : bits;
}

static enum sdo_abort check_limits(const struct sim_node *node, const struct dictionary_entry *entry, uint64_t bits) {
    const uint64_t given = rank(entry->type, bits);
    if (entry->low.given && given < rank(entry->type, dictionary_number_for(entry->low, node->id)))
        return SDO_ABORT_TOO_LOW;
    if (entry->high.given && given > rank(entry->type, dictionary_number_for(entry->high, node->id)))
        return SDO_ABORT_TOO_HIGH;
    return SDO_OK;
}

static enum sdo_abort check_number(const struct sim_node *node, const struct dictionary_entry *entry, uint64_t number) {
    enum sdo_abort refusal = node->model->accepts_defaults && sim_is_default(node, entry, number)
                                 ? SDO_OK
                                 : check_limits(node, entry, number);
    for (size_t i = 0; refusal == SDO_OK && i < node->service_count; i++)
        if (node->services[i]->check)
            refusal = node->services[i]->check(node, entry, number);
    return refusal;
}

static bool changes(const struct sim_node *node, const struct dictionary_entry *entry, const uint8_t *value,
                    size_t size) {
    if (entry->type->size > 0)
        return le_get(value, size) != sim_number_get(node, entry->object);
    size_t old_size;
    const uint8_t *old = sim_value_bytes(node, entry, &old_size);
    return size != old_size || (size > 0 && memcmp(value, old, size) != 0);
}

static void announce(struct sim_node *node, const struct dictionary_entry *entry, bool changed) {
    for (size_t i = 0; i < node->service_count; i++)
        if (node->services[i]->written)
            node->services[i]->written(node, entry, changed);
}

enum sdo_abort sim_object_write(struct sim_node *node, struct object object, const uint8_t *value, size_t size) {
    struct sim_size_range range;
    enum sdo_abort refusal = sim_object_write_sizes(node, object, &range);
    if (refusal == SDO_OK)
        refusal = sim_size_check(range, size);
    if (refusal != SDO_OK)
        return refusal;
    const struct dictionary_entry *entry = dictionary_find(&node->dictionary, object);
    const uint64_t number = entry->type->size > 0 ? le_get(value, size) : 0;
    if (entry->type->size > 0)
        refusal = check_number(node, entry, number);
    if (refusal != SDO_OK || node->ignored_key == object_key(object) + 1)
        return refusal;
    for (size_t i = 0; entry->type->size > 0 && i < node->service_count; i++)
        if (node->services[i]->obey && node->services[i]->obey(node, entry, number))
            return SDO_OK;
    const bool changed = changes(node, entry, value, size);
    refusal =
        node->model->write ? node->model->write(node, entry, value, size) : sim_value_set(node, entry, value, size);
    if (refusal == SDO_OK)
        announce(node, entry, changed);
    return refusal;
}

enum sdo_abort sim_object_set(struct sim_node *node, const struct dictionary_entry *entry, const uint8_t *value,
                              size_t size) {
    const bool changed = changes(node, entry, value, size);
    const enum sdo_abort refusal = sim_value_set(node, entry, value, size);
    if (refusal == SDO_OK)
        announce(node, entry, changed);
    return refusal;
}
