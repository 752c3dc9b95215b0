#include "sim/values.h"

#include "base/bytes.h"

#include <stdlib.h>
#include <string.h>

struct sim_value {
    bool differs;
    uint64_t number;     /* for a type with a size */
    struct buffer bytes; /* for one without */
};

static struct sim_value *slot_of(const struct sim_node *node, const struct dictionary_entry *entry) {
    return &node->values[entry - node->dictionary.entries];
}

bool sim_values_init(struct sim_node *node, struct err *err) {
    node->values = calloc(node->dictionary.count + 1, sizeof *node->values);
    node->stored = calloc(node->dictionary.count + 1, sizeof *node->stored);
    return (node->values && node->stored && !node->dictionary.failed) || err_no_memory(err);
}

void sim_values_restore_defaults(struct sim_node *node) {
    for (size_t i = 0; i < node->dictionary.count; i++) {
        buffer_free(&node->values[i].bytes);
        node->values[i].differs = false;
    }
}

void sim_values_free(struct sim_node *node) {
    if (node->values)
        sim_values_restore_defaults(node);
    for (size_t i = 0; node->stored && i < node->dictionary.count; i++)
        buffer_free(&node->stored[i].bytes);
    free(node->values);
    free(node->stored);
}

static struct sim_value *stored_slot_of(const struct sim_node *node, const struct dictionary_entry *entry) {
    return &node->stored[entry - node->dictionary.entries];
}

static void copy_value(const struct sim_node *node, struct sim_value *to, const struct sim_value *from) {
    buffer_free(&to->bytes);
    to->differs = from->differs;
    to->number = from->number;
    if (from->bytes.size > 0 && !buffer_append(&to->bytes, from->bytes.data, from->bytes.size)) {
        struct err cause;
        (void)err_no_memory(&cause);
        sim_network_fail(node->port.network, &cause);
    }
}

void sim_value_store(struct sim_node *node, const struct dictionary_entry *entry) {
    copy_value(node, stored_slot_of(node, entry), slot_of(node, entry));
}

void sim_value_recall(struct sim_node *node, const struct dictionary_entry *entry) {
    copy_value(node, slot_of(node, entry), stored_slot_of(node, entry));
}

void sim_value_forget(struct sim_node *node, const struct dictionary_entry *entry) {
    copy_value(node, stored_slot_of(node, entry), &(struct sim_value){ 0 });
}

bool sim_is_default(const struct sim_node *node, const struct dictionary_entry *entry, uint64_t number) {
    return number == dictionary_number_for(entry->initial, node->id) ||
           (entry->configured.given && number == dictionary_number_for(entry->configured, node->id));
}

static uint64_t number_of(const struct sim_node *node, const struct dictionary_entry *entry) {
    const struct sim_value *slot = slot_of(node, entry);
    return slot->differs ? slot->number : dictionary_number_for(entry->initial, node->id);
}

static void set_number(struct sim_node *node, const struct dictionary_entry *entry, uint64_t number) {
    struct sim_value *slot = slot_of(node, entry);
    slot->number = number;
    slot->differs = number != dictionary_number_for(entry->initial, node->id);
}

uint64_t sim_number_get(const struct sim_node *node, struct object object) {
    return sim_number_or(node, object, 0);
}

uint64_t sim_number_or(const struct sim_node *node, struct object object, uint64_t if_missing) {
    const struct dictionary_entry *entry = dictionary_find(&node->dictionary, object);
    return entry ? number_of(node, entry) : if_missing;
}

void sim_number_set(struct sim_node *node, struct object object, uint64_t number) {
    const struct dictionary_entry *entry = dictionary_find(&node->dictionary, object);
    if (entry)
        set_number(node, entry, number);
}

static enum sdo_abort append(struct buffer *value, const uint8_t *bytes, size_t size) {
    return size == 0 || buffer_append(value, bytes, size) ? SDO_OK : SDO_ABORT_OUT_OF_MEMORY;
}

enum sdo_abort sim_append_number(struct buffer *value, uint64_t number, size_t size) {
    uint8_t bytes[sizeof number];
    le_put(bytes, sizeof bytes, number);
    return append(value, bytes, size);
}

const uint8_t *sim_value_bytes(const struct sim_node *node, const struct dictionary_entry *entry, size_t *size) {
    const struct sim_value *slot = slot_of(node, entry);
    *size = slot->differs ? slot->bytes.size : entry->initial_size;
    return slot->differs ? slot->bytes.data : entry->initial_bytes;
}

enum sdo_abort sim_value_get(const struct sim_node *node, const struct dictionary_entry *entry, struct buffer *value) {
    if (entry->type->size > 0)
        return sim_append_number(value, number_of(node, entry), entry->type->size);
    size_t size;
    const uint8_t *bytes = sim_value_bytes(node, entry, &size);
    return append(value, bytes, size);
}

enum sdo_abort sim_value_set(struct sim_node *node, const struct dictionary_entry *entry, const uint8_t *value,
                             size_t size) {
    if (entry->type->size > 0) {
        set_number(node, entry, le_get(value, size));
        return SDO_OK;
    }
    struct sim_value *slot = slot_of(node, entry);
    buffer_free(&slot->bytes);
    slot->differs = size != entry->initial_size || (size > 0 && memcmp(value, entry->initial_bytes, size) != 0);
    return slot->differs ? append(&slot->bytes, value, size) : SDO_OK;
}

static void load_value(struct sim_node *node, struct sim_state state, const char *key) {
    struct object object;
    struct err ignored;
    const struct dictionary_entry *entry =
        object_parse(key, &object, &ignored) ? dictionary_find(&node->dictionary, object) : NULL;
    struct buffer bytes = { 0 };
    sim_state_bytes(state, key, &bytes);
    if (entry && (entry->type->size == 0 || entry->type->size == bytes.size) &&
        sim_value_set(node, entry, bytes.data, bytes.size) == SDO_OK)
        slot_of(node, entry)->differs = true; /* even where a new node ID has made it equal the default */
    else
        sim_state_reject(state, key);
    buffer_free(&bytes);
}

static void save_value(const struct sim_node *node, struct sim_state state, const struct dictionary_entry *entry) {
    struct buffer bytes = { 0 };
    if (sim_value_get(node, entry, &bytes) == SDO_OK)
        sim_state_bytes(state, object_format(entry->object).text, &bytes);
    else
        (void)err_no_memory(state.err);
    buffer_free(&bytes);
}

static void values_state(struct sim_node *node, struct sim_state state) {
    if (!state.loading) {
        for (size_t i = 0; i < node->dictionary.count; i++)
            if (node->values[i].differs)
                save_value(node, state, &node->dictionary.entries[i]);
        return;
    }
    const cJSON *item = state.json ? state.json->child : NULL;
    for (size_t loaded = 0; item && sim_state_ok(state); item = item->next, loaded++) {
        if (loaded == node->dictionary.count)
            sim_state_reject(state, sim_values_service.name);
        load_value(node, state, item->string);
    }
}

void sim_stored_values_state(struct sim_node *node, struct sim_state state) {
    struct sim_value *present = node->values;
    node->values = node->stored;
    values_state(node, state);
    node->values = present;
}

const struct sim_service sim_values_service = { .name = "objects", .state = values_state };
