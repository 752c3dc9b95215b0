#include "sim/pdo_mapping.h"

#include "base/bytes.h"
#include "sim/access.h"
#include "sim/cob_id.h"
#include "sim/values.h"

enum { FIRST_OBJECT = 0x1000 }; /* lower indices are types, which serve as dummies */

static struct object mapped_object(uint64_t field) {
    return object_at((unsigned)(field >> 16), (unsigned)(field >> 8));
}

static uint64_t low_bits(uint64_t value, unsigned bits) {
    return bits < PDO_BITS ? value & ((UINT64_C(1) << bits) - 1) : value;
}

bool pdo_is_valid(const struct sim_node *node, unsigned index) {
    return !(sim_number_or(node, object_at(index, PDO_SUB_COB_ID), COB_ID_INVALID) & COB_ID_INVALID);
}

bool pdo_mapping_read(const struct sim_node *node, unsigned index, struct pdo_mapping *mapping) {
    const uint64_t count = sim_number_get(node, object_at(index + PDO_TO_MAPPING, 0));
    unsigned offset = 0;
    mapping->count = 0;
    for (unsigned sub = 1; sub <= count && count <= PDO_BITS; sub++) {
        const uint64_t field = sim_number_get(node, object_at(index + PDO_TO_MAPPING, sub));
        const struct object object = mapped_object(field);
        const unsigned bits = (uint8_t)field;
        if (bits > 0)
            mapping->fields[mapping->count++] =
                (struct pdo_field){ object.index < FIRST_OBJECT ? NULL : dictionary_find(&node->dictionary, object),
                                    offset, bits };
        offset += bits;
    }
    mapping->size = (uint8_t)((offset + 7) / 8);
    return offset > 0 && offset <= PDO_BITS;
}

uint64_t pdo_pack(struct sim_node *node, const struct pdo_mapping *mapping) {
    uint64_t data = 0;
    struct buffer value = { 0 };
    for (const struct pdo_field *field = mapping->fields; field < mapping->fields + mapping->count; field++) {
        buffer_truncate(&value, 0);
        if (field->entry && sim_object_read(node, field->entry->object, &value) == SDO_OK)
            data |= low_bits(le_get(value.data, value.size < sizeof data ? value.size : sizeof data), field->bits)
                    << field->offset;
    }
    buffer_free(&value);
    return data;
}

void pdo_unpack(struct sim_node *node, const struct pdo_mapping *mapping, uint64_t data) {
    for (const struct pdo_field *field = mapping->fields; field < mapping->fields + mapping->count; field++) {
        if (!field->entry)
            continue;
        uint8_t bytes[sizeof data];
        le_put(bytes, sizeof bytes, low_bits(data >> field->offset, field->bits));
        const size_t size = field->entry->type->size;
        (void)sim_object_write(node, field->entry->object, bytes, size > 0 ? size : (field->bits + 7) / 8);
    }
}

static bool is_writable(const struct dictionary_entry *entry) {
    return entry && (entry->access == ACCESS_RW || entry->access == ACCESS_WO);
}

/* A PDO that cannot be switched off need not be. */
static bool is_locked(const struct sim_node *node, unsigned index) {
    return !node->model->changes_live_pdos && pdo_is_valid(node, index) &&
           is_writable(dictionary_find(&node->dictionary, object_at(index, PDO_SUB_COB_ID)));
}

static enum sdo_abort check_communication(const struct sim_node *node, const struct dictionary_entry *entry,
                                          uint64_t number) {
    const unsigned index = entry->object.index;
    switch (entry->object.sub) {
    case PDO_SUB_COB_ID:
        return sim_cob_id_check(node, entry, (uint32_t)number, is_locked(node, index));
    case PDO_SUB_TYPE: {
        const bool is_reserved =
            number > PDO_LAST_SYNCHRONOUS && number < (index < PDO_TRANSMIT ? PDO_EVENT : PDO_SYNC_REQUEST);
        return is_reserved && !node->model->judges_pdo_types && !sim_is_default(node, entry, number) ? SDO_ABORT_VALUE
                                                                                                     : SDO_OK;
    }
    case PDO_SUB_INHIBIT:
    case PDO_SUB_SYNC_START:
        return is_locked(node, index) && number != sim_number_get(node, entry->object) ? SDO_ABORT_VALUE : SDO_OK;
    default:
        return SDO_OK;
    }
}

/* Whether the description itself has this field in some mapping of the same direction. */
static bool is_mapped_by_default(const struct sim_node *node, bool transmits, uint64_t field) {
    const unsigned first = (transmits ? PDO_TRANSMIT : PDO_RECEIVE) + PDO_TO_MAPPING;
    for (size_t i = 0; i < node->dictionary.count; i++) {
        const struct dictionary_entry *entry = &node->dictionary.entries[i];
        if (entry->object.index >= first && entry->object.index < first + PDO_TO_MAPPING && entry->object.sub > 0 &&
            sim_is_default(node, entry, field))
            return true;
    }
    return false;
}

static enum sdo_abort check_field(const struct sim_node *node, bool transmits, uint64_t field) {
    const struct object object = mapped_object(field);
    const struct dictionary_entry *entry = dictionary_find(&node->dictionary, object);
    const struct value_type *dummy = object.sub == 0 ? value_type_of(object.index) : NULL;
    if (field != 0 && is_mapped_by_default(node, transmits, field))
        return SDO_OK;
    if (!entry && !dummy)
        return SDO_ABORT_NO_OBJECT;
    const size_t size = dummy ? dummy->size : entry->type->size;
    const size_t bits = (uint8_t)field;
    const bool suits =
        dummy ? !transmits : entry->mappable && (transmits ? entry->access != ACCESS_WO : is_writable(entry));
    return suits && bits > 0 && bits <= (size > 0 ? 8 * size : PDO_BITS) ? SDO_OK : SDO_ABORT_NOT_MAPPABLE;
}

static enum sdo_abort check_count(const struct sim_node *node, const struct dictionary_entry *counter, uint64_t count) {
    enum sdo_abort refusal = SDO_OK;
    bool is_default = sim_is_default(node, counter, count);
    unsigned bits = 0;
    for (unsigned sub = 1; sub <= count && sub <= UINT8_MAX; sub++) {
        const struct dictionary_entry *entry =
            dictionary_find(&node->dictionary, object_at(counter->object.index, sub));
        if (!entry)
            return is_default ? SDO_OK : SDO_ABORT_PDO_LENGTH;
        const uint64_t field = sim_number_get(node, entry->object);
        is_default = is_default && sim_is_default(node, entry, field);
        bits += (uint8_t)field;
        if (refusal == SDO_OK)
            refusal = check_field(node, counter->object.index >= PDO_TRANSMIT, field);
    }
    if (refusal == SDO_OK && bits > PDO_BITS)
        refusal = SDO_ABORT_PDO_LENGTH;
    return is_default ? SDO_OK : refusal;
}

enum sdo_abort pdo_check_write(const struct sim_node *node, const struct dictionary_entry *entry, uint64_t number) {
    const unsigned index = entry->object.index;
    if (index < PDO_RECEIVE || index >= PDO_END)
        return SDO_OK;
    if (!(index & PDO_TO_MAPPING))
        return check_communication(node, entry, number);
    if (is_locked(node, index - PDO_TO_MAPPING))
        return SDO_ABORT_ACCESS;
    if (entry->object.sub == 0)
        return check_count(node, entry, number);
    const struct object counter = object_at(index, 0);
    if (sim_number_get(node, counter) != 0 && is_writable(dictionary_find(&node->dictionary, counter)))
        return SDO_ABORT_ACCESS;
    return number == 0 ? SDO_OK : check_field(node, index >= PDO_TRANSMIT, number);
}
