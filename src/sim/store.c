#include "sim/store.h"

#include "sim/emcy.h"
#include "sim/values.h"

#define SIGNATURE_SAVE 0x65766173U
#define SIGNATURE_LOAD 0x64616F6CU

/* Sub-indices of 1010 and 1011. From 4 on, the manufacturer chooses. */
enum { AREA_ALL = 1, AREA_COMMUNICATION = 2, AREA_APPLICATION = 3 };
enum { ERROR_HISTORY = 0x1003 };

static bool is_in_area(unsigned index, unsigned area) {
    if (area <= AREA_ALL)
        return true;
    if (area == AREA_COMMUNICATION)
        return index >= 0x1000 && index <= 0x1FFF;
    return area == AREA_APPLICATION ? index >= 0x6000 && index <= 0x9FFF : index >= 0x2000 && index <= 0x5FFF;
}

static bool is_parameter(const struct dictionary_entry *entry) {
    return entry->access == ACCESS_RW && !entry->is_process_data && entry->object.index != ERROR_HISTORY;
}

bool sim_store_is_command(const struct dictionary_entry *entry) {
    return (entry->object.index == SIM_INDEX_STORE || entry->object.index == SIM_INDEX_RESTORE) &&
           entry->type->size == sizeof(uint32_t);
}

static enum sdo_abort check(const struct sim_node *node, const struct dictionary_entry *entry, uint64_t number) {
    if (!sim_store_is_command(entry))
        return SDO_OK;
    if (number != (entry->object.index == SIM_INDEX_STORE ? SIGNATURE_SAVE : SIGNATURE_LOAD))
        return SDO_ABORT_CANNOT_STORE;
    const bool must_pause = node->store_mode == SIM_STORE_PRE_OPERATIONAL && number == SIGNATURE_SAVE;
    return must_pause && node->nmt == NMT_OPERATIONAL ? SDO_ABORT_DEVICE_STATE : SDO_OK;
}

static bool obey(struct sim_node *node, const struct dictionary_entry *command, uint64_t number) {
    if (!sim_store_is_command(command))
        return false;
    for (size_t i = 0; i < node->dictionary.count; i++) {
        const struct dictionary_entry *entry = &node->dictionary.entries[i];
        if (!is_in_area(entry->object.index, command->object.sub))
            continue;
        if (number == SIGNATURE_LOAD)
            sim_value_forget(node, entry);
        else if (is_parameter(entry))
            sim_value_store(node, entry);
    }
    return true;
}

static void written(struct sim_node *node, const struct dictionary_entry *entry, bool changed) {
    (void)changed;
    if (node->store_mode == SIM_STORE_BY_ITSELF && is_parameter(entry))
        sim_value_store(node, entry);
}

static void reset(struct sim_node *node, enum sim_reset kind) {
    for (size_t i = 0; i < node->dictionary.count; i++) {
        const struct dictionary_entry *entry = &node->dictionary.entries[i];
        if ((entry->mappable || entry->access == ACCESS_RW || entry->access == ACCESS_WO) &&
            is_in_area(entry->object.index, kind == SIM_RESET_COMMUNICATION ? AREA_COMMUNICATION : AREA_ALL))
            sim_value_recall(node, entry);
    }
    sim_emcy_clear_history(node);
}

static void store_state(struct sim_node *node, struct sim_state state) {
    node->store_mode = (enum sim_store_mode)sim_state_number(state, "mode", node->store_mode, SIM_STORE_BY_ITSELF);
    const struct sim_state objects = sim_state_child(state, "objects");
    sim_stored_values_state(node, objects);
    sim_state_end(state, objects);
}

const struct sim_service sim_store_service = {
    .name = "store", .reset = reset, .state = store_state, .check = check, .obey = obey, .written = written
};
