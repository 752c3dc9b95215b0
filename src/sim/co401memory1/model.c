#include "sim/co401memory1/model.h"

#include "base/bytes.h"
#include "sim/co401memory1/module.h"
#include "sim/emcy.h"
#include "sim/values.h"

#include <stdlib.h>

enum { COMMAND_CLEAR_STATUS = 0x91 };
enum { STATE_BANK1_ERROR = 0x01, STATE_BANK2_ERROR = 0x02, STATE_MONITORED = 0x10, STATE_SUPPLY_LOW = 0x80 };
enum { FIRST_MANUFACTURER_INDEX = 0x2000 };

static bool init(struct sim_node *node, struct err *err) {
    module_describe(&node->dictionary);
    node->device = calloc(1, sizeof(struct module));
    return (node->device && !node->dictionary.failed) || err_no_memory(err);
}

static void free_module(struct sim_node *node) {
    free(node->device);
}

/* Sets the pins to the bus's bit rate, or else leaves them open, which gives the first. */
static void commission(struct sim_node *node) {
    static const uint32_t bitrates[] = { 1000000, 800000, 500000, 250000, 125000, 50000, 20000, 10000 };
    for (size_t i = 0; i < COUNT_OF(bitrates); i++)
        if (node->port.bitrate == bitrates[i])
            return;
    node->port.bitrate = bitrates[0];
}

uint8_t module_state_register(const struct module *module) {
    return (uint8_t)((bank_has_error(&module->banks[0]) ? STATE_BANK1_ERROR : 0) |
                     (bank_has_error(&module->banks[1]) ? STATE_BANK2_ERROR : 0) |
                     (module->has_monitored ? STATE_MONITORED : 0) |
                     (module->supply != SUPPLY_OK ? STATE_SUPPLY_LOW : 0));
}

static enum sdo_abort read_object(struct sim_node *node, const struct dictionary_entry *entry, struct buffer *value) {
    static const uint16_t millivolts[] = { [SUPPLY_OK] = 23300, [SUPPLY_LOW] = 14000, [SUPPLY_CRITICAL] = 10000 };
    const struct module *module = module_of(node);
    const struct object object = entry->object;
    size_t address;
    if (banks_address(object, &address)) {
        uint8_t byte = 0;
        const enum sdo_abort refusal = banks_read(module, address, &byte);
        return refusal == SDO_OK ? sim_append_number(value, byte, 1) : refusal;
    }
    if (object.index == INDEX_CHECKSUM && object.sub > 0)
        return sim_append_number(value, module->banks[object.sub - 1].sum, entry->type->size);
    if (object.index == INDEX_STATE)
        return sim_append_number(value, module_state_register(module), entry->type->size);
    if (object.index == INDEX_SUPPLY)
        return sim_append_number(value, millivolts[module->supply], entry->type->size);
    return sim_value_get(node, entry, value);
}

static enum sdo_abort write_object(struct sim_node *node, const struct dictionary_entry *entry, const uint8_t *value,
                                   size_t size) {
    size_t address;
    if (banks_address(entry->object, &address))
        return banks_write(module_of(node), address, value[0]);
    if (entry->object.index == INDEX_COMMAND && value[0] == COMMAND_CLEAR_STATUS)
        module_of(node)->banks[entry->object.sub - 1].status = 0;
    return sim_value_set(node, entry, value, size);
}

/* Unlike a PDO, monitoring takes a frame of any length, in any NMT state. */
static void monitor(struct sim_node *node, const struct frame *frame) {
    const uint32_t cob_id = (uint32_t)sim_number_get(node, object_at(INDEX_MONITOR_PDO, 1));
    if (frame->remote || (cob_id & COB_ID_INVALID) || !cob_id_matches(cob_id, frame))
        return;
    for (unsigned i = 0; i < frame->length; i++)
        sim_number_set(node, object_at(INDEX_MONITOR, i + 1), frame->data[i]);
    module_of(node)->monitored_length = frame->length;
    module_of(node)->has_monitored = true;
}

static void receive(struct sim_node *node, const struct frame *frame) {
    monitor(node, frame);
    module_errors_receive(node, frame);
}

/* The module has no EMCY for this. */
static void drop_short_rpdo(struct sim_node *node, unsigned number) {
    (void)node;
    (void)number;
}

static uint64_t advance(struct sim_node *node) {
    struct module *module = module_of(node);
    banks_check(module);
    for (unsigned i = 0; i < BANKS; i++)
        sim_pdo_set_number(node, object_at(INDEX_STATUS, i + 1), module->banks[i].status);
    return module_errors_advance(node);
}

/* It stores no parameters. */
static void reset(struct sim_node *node, enum sim_reset kind) {
    struct module *module = module_of(node);
    for (size_t i = 0; i < node->dictionary.count; i++) {
        const struct dictionary_entry *entry = &node->dictionary.entries[i];
        if (kind != SIM_RESET_COMMUNICATION || entry->object.index < FIRST_MANUFACTURER_INDEX)
            sim_value_recall(node, entry);
    }
    module->has_monitored = false;
    module->can_error = CAN_ERROR_NONE;
    module->guard_errors = module->reported_errors = 0;
    module->guard_request_us = module->emcy_inhibited_until_us = 0;
    if (kind != SIM_RESET_COMMUNICATION)
        banks_start(module);
}

static void module_state(struct sim_node *node, struct sim_state state) {
    struct module *module = module_of(node);
    banks_state(module, state);
    module->supply = (enum supply)sim_state_number(state, "supply", module->supply, SUPPLY_CRITICAL);
    module->can_error = (enum can_error)sim_state_number(state, "can_error", module->can_error, CAN_ERROR_BUS_OFF);
    module->serial_cuts = (uint32_t)sim_state_number(state, "serial_cuts", module->serial_cuts, SERIAL_CUTS_MAX);
    module->has_monitored = sim_state_flag(state, "has_monitored", module->has_monitored);
    module->monitored_length = (uint8_t)sim_state_number(state, "monitored_length", module->monitored_length, 8);
    module->guard_request_us = sim_state_time(state, "guard_request_us", module->guard_request_us);
    module->guard_errors = sim_state_u32(state, "guard_errors", module->guard_errors);
    module->reported_errors = sim_state_u32(state, "reported_errors", module->reported_errors);
    module->emcy_inhibited_until_us = sim_state_time(state, "emcy_inhibited_until_us", module->emcy_inhibited_until_us);
}

static const struct sim_service *const services[] = { &sim_emcy_rules_service, &sim_sync_service, &sim_pdo_service,
                                                      NULL };

const struct sim_model sim_co401memory1_model = {
    .name = "co401memory1",
    .boot_us = 100 * US_PER_MS,
    .services = services,
    .service = { .name = "memory", .receive = receive, .advance = advance, .reset = reset, .state = module_state },
    .init = init,
    .free = free_module,
    .commission = commission,
    .settings = module_settings,
    .facts = module_facts,
    .read = read_object,
    .write = write_object,
    .life_guarding_event = module_life_guarding_event,
    .short_rpdo = drop_short_rpdo,
    .changes_live_pdos = true,
};
