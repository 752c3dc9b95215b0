#include "sim/access.h"

#include "base/bytes.h"
#include "sim/values.h"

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

enum sdo_abort sim_object_write(struct sim_node *node, struct object object, const uint8_t *value, size_t size) {
    struct sim_size_range range;
    enum sdo_abort refusal = sim_object_write_sizes(node, object, &range);
    if (refusal == SDO_OK)
        refusal = sim_size_check(range, size);
    if (refusal != SDO_OK)
        return refusal;
    const struct dictionary_entry *entry = dictionary_find(&node->dictionary, object);
    if (entry->type->size > 0)
        refusal = check_limits(node, entry, le_get(value, size));
    if (refusal != SDO_OK)
        return refusal;
    return node->model->write ? node->model->write(node, entry, value, size) : sim_value_set(node, entry, value, size);
}
