/* The CR2512 as a node: which writes it takes, what it saves, and what a reset brings in. */
#include "sim/cr2512/model.h"

#include "base/bytes.h"
#include "sim/cr2512/module.h"
#include "sim/emcy.h"
#include "sim/pdo_mapping.h"
#include "sim/values.h"

#include <stdlib.h>

#define SIGNATURE_LOAD 0x64616F6Cu
#define AUTO_SAVE_ON 2
#define SELECTOR_SETTLING_US (500 * US_PER_MS)

enum { GUARD_TIME = 0x100C, LIFE_TIME_FACTOR = 0x100D, HEARTBEAT_TIME = 0x1017 };

static const uint32_t bitrates[] = { 1000000, 800000, 500000, 250000, 125000, 100000, 50000, 20000 };
static const struct object waiting_objects[WAITING_COB_IDS] = { { 0x1005, 0 }, { 0x1014, 0 }, { 0x1400, 1 },
                                                                { 0x1401, 1 }, { 0x1800, 1 }, { 0x1801, 1 } };

static bool init(struct sim_node *node, struct err *err) {
    node->device = calloc(1, sizeof(struct io_module));
    io_module_describe(&node->dictionary);
    return node->device || err_no_memory(err);
}

static void release(struct sim_node *node) {
    free(node->device);
}

static void store_pair(struct sim_node *node, unsigned index, uint32_t value) {
    for (unsigned half = 0; half < 2; half++) {
        sim_number_set(node, object_at(index + half, 0), value);
        sim_value_store(node, dictionary_find(&node->dictionary, object_at(index + half, 0)));
    }
}

static void commission(struct sim_node *node) {
    struct io_module *module = node->device;
    *module = (struct io_module){ .supply_mv = 24000, .base_id = node->id, .bitrate_code = 4 };
    for (unsigned channel = 0; channel < OUTPUTS; channel++)
        module->loads_mohm[channel] = 12000;
    for (uint32_t code = 0; code < COUNT_OF(bitrates); code++)
        if (bitrates[code] == node->port.bitrate)
            module->bitrate_code = code;
    store_pair(node, INDEX_NODE_ID, module->base_id);
    store_pair(node, INDEX_BITRATE, module->bitrate_code);
}

static bool is_address(unsigned index) {
    return index >= INDEX_NODE_ID && index <= INDEX_BITRATE + 1;
}

static bool is_mode(unsigned sub, uint64_t mode) {
    if (sub <= OUTPUTS)
        return mode == MODE_OFF || mode == MODE_BINARY || mode == MODE_PWM || mode == MODE_CURRENT;
    return mode <= MODE_INPUT || (mode >= MODE_SELECTOR && mode < MODE_SELECTOR + INPUTS);
}

static bool is_in_range(const struct sim_node *node, struct object object, uint64_t number) {
    if (object.index >= PDO_RECEIVE && object.index < PDO_END && object.sub == PDO_SUB_TYPE)
        return number <= PDO_LAST_SYNCHRONOUS || number >= PDO_EVENT;
    if (object.index == GUARD_TIME || object.index == LIFE_TIME_FACTOR)
        return number * sim_number_get(node, object_at(object.index ^ 1u, 0)) <= UINT16_MAX;
    if (is_address(object.index))
        return object.index < INDEX_BITRATE ? number >= 1 && number <= NODE_ID_MAX : number < COUNT_OF(bitrates);
    if (object.index >= INDEX_CONTROL && object.index < INDEX_CONTROL + PAIRS)
        return number <= 4000;
    if (object.index == INDEX_FREQUENCY)
        return number >= 20 && number <= 250;
    if (object.index == INDEX_AUTO_SAVE)
        return number == 0 || number == AUTO_SAVE_ON;
    return object.index != INDEX_MODES || is_mode(object.sub, number);
}

static size_t waiting_position(struct object object) {
    size_t position = 0;
    while (position < WAITING_COB_IDS && !object_equal(object, waiting_objects[position]))
        position++;
    return position;
}

static void save(struct sim_node *node, const struct dictionary_entry *entry) {
    const bool always = is_address(entry->object.index) || entry->object.index == INDEX_AUTO_SAVE;
    if (always || (!entry->is_process_data && sim_number_get(node, object_at(INDEX_AUTO_SAVE, 1)) == AUTO_SAVE_ON))
        sim_value_store(node, entry);
}

/* The identifier in force stays where the services look for it. */
static void keep_for_reset(struct sim_node *node, const struct dictionary_entry *entry, uint32_t cob_id) {
    struct io_module *module = node->device;
    const size_t position = waiting_position(entry->object);
    const uint64_t in_force = sim_number_get(node, entry->object);
    module->waiting |= 1u << position;
    module->cob_ids[position] = cob_id;
    sim_number_set(node, entry->object, cob_id);
    save(node, entry);
    sim_number_set(node, entry->object, in_force);
}

static bool obey(struct sim_node *node, const struct dictionary_entry *entry, uint64_t number) {
    if (entry->object.index == INDEX_HISTORY) {
        io_module_set_fault(node, FAULT_RX_QUEUE, false, 0);
        io_module_set_fault(node, FAULT_TX_QUEUE, false, 0);
        sim_emcy_clear_history(node);
    } else if (entry->object.index == INDEX_RESTORE) {
        for (size_t i = 0; number == SIGNATURE_LOAD && i < node->dictionary.count; i++)
            if (!is_address(node->dictionary.entries[i].object.index))
                sim_value_forget(node, &node->dictionary.entries[i]);
    } else if (waiting_position(entry->object) < WAITING_COB_IDS) {
        keep_for_reset(node, entry, (uint32_t)number);
    } else {
        /* Assumption: a value that it discards is confirmed all the same. */
        return !is_in_range(node, entry->object, number);
    }
    return true;
}

static void written(struct sim_node *node, const struct dictionary_entry *entry, bool changed) {
    struct io_module *module = node->device;
    const unsigned index = entry->object.index;
    const uint32_t number = (uint32_t)sim_number_get(node, entry->object);
    save(node, entry);
    /* Assumption: a life time counts from the write that brings it into force. */
    if (changed && node->error_control.is_guarded &&
        (index == GUARD_TIME || index == LIFE_TIME_FACTOR || index == HEARTBEAT_TIME))
        node->error_control.last_request_us = sim_node_now_us(node);
    if (is_address(index) && number == sim_number_get(node, object_at(index ^ 1, 0)))
        *(index < INDEX_BITRATE ? &module->base_id : &module->bitrate_code) = number;
}

static enum sdo_abort read_object(struct sim_node *node, const struct dictionary_entry *entry, struct buffer *value) {
    const struct io_module *module = node->device;
    const size_t position = waiting_position(entry->object);
    if (position < WAITING_COB_IDS && (module->waiting >> position & 1))
        return sim_append_number(value, module->cob_ids[position], sizeof(uint32_t));
    return sim_value_get(node, entry, value);
}

static void take_address(struct sim_node *node) {
    const struct io_module *module = node->device;
    uint32_t id = module->base_id;
    bool has_selector = false;
    for (unsigned input = 0; input < INPUTS; input++) {
        const uint64_t mode = sim_number_get(node, object_at(INDEX_MODES, OUTPUTS + input + 1));
        if (mode < MODE_SELECTOR || mode >= MODE_SELECTOR + INPUTS)
            continue;
        has_selector = true;
        id += (module->inputs >> input & 1) << (mode - MODE_SELECTOR);
    }
    node->id = (uint8_t)(id <= NODE_ID_MAX ? id : module->base_id);
    node->port.bitrate = bitrates[module->bitrate_code];
    node->boot_end_us += has_selector ? SELECTOR_SETTLING_US : 0;
}

static void reset(struct sim_node *node, enum sim_reset kind) {
    struct io_module *module = node->device;
    for (size_t i = 0; i < node->dictionary.count; i++)
        if (kind != SIM_RESET_COMMUNICATION || node->dictionary.entries[i].object.index < INDEX_MODES)
            sim_value_recall(node, &node->dictionary.entries[i]);
    module->waiting = module->faults = 0;
    if (kind != SIM_RESET_COMMUNICATION)
        take_address(node);
}

static void lose_master(struct sim_node *node) {
    io_module_set_fault(node, FAULT_WATCHDOG, true, 0);
    if (node->nmt == NMT_OPERATIONAL)
        node->nmt = NMT_PRE_OPERATIONAL;
}

static void heartbeat_event(struct sim_node *node, uint8_t producer, bool is_lost) {
    (void)producer;
    if (is_lost)
        lose_master(node);
    else
        io_module_set_fault(node, FAULT_WATCHDOG, false, 0);
}

static void sync_event(struct sim_node *node, bool is_lost) {
    io_module_set_fault(node, FAULT_SYNC, is_lost && node->nmt == NMT_OPERATIONAL, 0);
}

/* The manual lists no EMCY for this. */
static void drop_silently(struct sim_node *node, unsigned number) {
    (void)node;
    (void)number;
}

static void receive(struct sim_node *node, const struct frame *frame) {
    if (frame->remote && cob_id_matches((uint32_t)COB_ERROR_CONTROL + node->id, frame))
        io_module_set_fault(node, FAULT_WATCHDOG, false, 0);
}

static uint64_t advance(struct sim_node *node) {
    io_module_update(node);
    return node->pdos.has_new_event ? sim_node_now_us(node) : SIM_NEVER; /* the PDO service has had its turn */
}

static void list_state(struct sim_state state, const char *key, uint32_t *values, size_t count, uint32_t max) {
    const struct sim_state list = sim_state_child(state, key);
    for (size_t i = 0; i < count; i++) {
        const char name[] = { (char)('1' + i), 0 };
        values[i] = (uint32_t)sim_state_number(list, name, values[i], max);
    }
    sim_state_end(state, list);
}

static void module_state(struct sim_node *node, struct sim_state state) {
    struct io_module *module = node->device;
    module->supply_mv = sim_state_u32(state, "supply_mv", module->supply_mv);
    module->inputs = (uint32_t)sim_state_number(state, "inputs", module->inputs, (1u << INPUTS) - 1);
    module->base_id = (uint32_t)sim_state_number(state, "base_id", module->base_id, NODE_ID_MAX);
    module->bitrate_code =
        (uint32_t)sim_state_number(state, "bitrate_code", module->bitrate_code, COUNT_OF(bitrates) - 1);
    module->waiting = sim_state_u32(state, "waiting", module->waiting);
    module->faults = sim_state_u32(state, "faults", module->faults);
    if (module->base_id == 0)
        sim_state_reject(state, "base_id");
    list_state(state, "loads_mohm", module->loads_mohm, OUTPUTS, LOAD_OPEN);
    list_state(state, "cob_ids", module->cob_ids, WAITING_COB_IDS, UINT32_MAX);
    list_state(state, "modes", module->modes, OUTPUTS, MODE_CURRENT);
    list_state(state, "max_current_ma", module->max_current_ma, PAIRS, UINT16_MAX);
    const struct sim_state saved = sim_state_child(state, "saved");
    sim_stored_values_state(node, saved);
    sim_state_end(state, saved);
}

static const struct sim_service *const services[] = { &sim_heartbeat_consumer_service, &sim_sync_service,
                                                      &sim_pdo_service, NULL };

const struct sim_model sim_cr2512_model = {
    .name = "cr2512",
    .boot_us = 100 * US_PER_MS,
    .services = services,
    .service = { .name = "cr2512",
                 .receive = receive,
                 .advance = advance,
                 .reset = reset,
                 .state = module_state,
                 .obey = obey,
                 .written = written },
    .init = init,
    .free = release,
    .commission = commission,
    .settings = io_module_settings,
    .facts = io_module_facts,
    .read = read_object,
    .life_guarding_event = lose_master,
    .heartbeat_event = heartbeat_event,
    .sync_event = sync_event,
    .changes_live_pdos = true,
    .short_rpdo = drop_silently,
    .counts_rpdo_syncs = true,
    .judges_pdo_types = true,
    .least_life_factor = 1,
    .remembers_guarding = true,
    .sync_period_is_limit = true,
};
