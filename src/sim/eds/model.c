#include "sim/eds/model.h"

#include "sim/emcy.h"
#include "sim/values.h"

enum { ON_COMMAND = 1, BY_ITSELF = 2 }; /* what a read of 1010 or 1011 says */

static bool init(struct sim_node *node, struct err *err) {
    /* A master knows a node by this object, which a profile's template may leave out. */
    const struct dictionary_entry device_type = {
        .object = { 0x1000, 0 }, .name = "Device type", .type = value_type_of(DEFTYPE_U32), .access = ACCESS_RO
    };
    return dictionary_find(&node->dictionary, device_type.object) || dictionary_add(&node->dictionary, &device_type) ||
           err_no_memory(err);
}

/* A DCF's values are what the device has stored. */
static void commission(struct sim_node *node) {
    for (size_t i = 0; i < node->dictionary.count; i++) {
        const struct dictionary_entry *entry = &node->dictionary.entries[i];
        if (!entry->configured.given)
            continue;
        if (entry->type->size > 0) {
            sim_number_set(node, entry->object, dictionary_number_for(entry->configured, node->id));
        } else if (sim_value_set(node, entry, entry->configured_bytes, entry->configured_size) != SDO_OK) {
            struct err cause;
            (void)err_no_memory(&cause);
            sim_network_fail(node->port.network, &cause);
        }
        sim_value_store(node, entry);
    }
}

static enum sdo_abort read_object(struct sim_node *node, const struct dictionary_entry *entry, struct buffer *value) {
    if (!sim_store_is_command(entry) || entry->access != ACCESS_RW)
        return sim_value_get(node, entry, value);
    const bool by_itself = entry->object.index == SIM_INDEX_STORE && node->store_mode == SIM_STORE_BY_ITSELF;
    return sim_append_number(value, by_itself ? ON_COMMAND | BY_ITSELF : ON_COMMAND, entry->type->size);
}

static void facts(const struct sim_node *node, struct sim_facts *facts) {
    facts->text(facts, "eds", "file", node->description);
}

static void set_store(struct sim_subject subject, int64_t value) {
    subject.node->store_mode = (enum sim_store_mode)value;
}

static int64_t get_store(struct sim_subject subject) {
    return subject.node->store_mode;
}

static const struct sim_setting settings[] = {
    { "store", 0, "command|preop|auto", "When it stores its parameters", NULL, NULL, set_store, get_store },
    { 0 },
};

static const struct sim_service *const services[] = {
    &sim_store_service, &sim_emcy_rules_service, &sim_heartbeat_consumer_service,
    &sim_sync_service,  &sim_pdo_service,        NULL
};

const struct sim_model sim_eds_model = {
    .name = "generic",
    .boot_us = 100 * US_PER_MS,
    .has_block_transfer = true,
    .accepts_defaults = true,
    .objects_are_settable = true,
    .services = services,
    .init = init,
    .commission = commission,
    .settings = settings,
    .facts = facts,
    .read = read_object,
    .life_guarding_event = sim_communication_error,
};
