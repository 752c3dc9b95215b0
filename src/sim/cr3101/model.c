/* The CR3101 as a whole: its resets, its own settings, and which part serves which object. */
#include "sim/cr3101/model.h"

#include "base/bytes.h"
#include "base/quantity.h"
#include "sim/cr3101/logger.h"
#include "sim/values.h"

#include <stdlib.h>

#define SIGNATURE_SAVE 0x65766173U
#define SIGNATURE_LOAD 0x64616F6CU

enum { STATE_CARD_INSERTED = 1, STATE_NOT_PROTECTED = 2, STATE_BATTERY_GOOD = 4 };

/* By their codes in 20F2. */
static const uint32_t bitrates[] = { 1000000, 500000, 250000, 125000, 100000, 50000, 20000, 10000 };

static bool init(struct sim_node *node, struct err *err) {
    struct logger *logger = calloc(1, sizeof *logger);
    if (!logger)
        return err_no_memory(err);
    logger->node = node;
    node->device = logger;
    logger_describe(&node->dictionary);
    return true;
}

static void free_logger(struct sim_node *node) {
    struct logger *logger = node->device;
    if (logger && logger->card)
        card_close(logger->card);
    free(logger);
}

static uint64_t setting(const struct sim_node *node, unsigned index) {
    return sim_number_get(node, object_at(index, 0));
}

static void set_both(struct sim_node *node, unsigned index, uint64_t value) {
    sim_number_set(node, object_at(index, 0), value);
    sim_number_set(node, object_at(index + 1, 0), value);
}

static void commission(struct sim_node *node) {
    set_both(node, INDEX_NODE_ID, node->id);
    for (size_t code = 0; code < COUNT_OF(bitrates); code++)
        if (bitrates[code] == node->port.bitrate)
            set_both(node, INDEX_BITRATE, code);
}

/* Assumption: where the halves of a pair differ, the value in force stays. */
static void apply_settings(struct logger *logger, enum sim_reset kind) {
    struct sim_node *node = logger->node;
    const uint64_t id = setting(node, INDEX_NODE_ID);
    if (id == setting(node, INDEX_NODE_ID + 1) && id >= 1 && id <= NODE_ID_MAX)
        node->id = (uint8_t)id;
    const uint64_t code = setting(node, INDEX_BITRATE);
    if (code == setting(node, INDEX_BITRATE + 1) && code < COUNT_OF(bitrates))
        node->port.bitrate = bitrates[code];
    node->starts_itself = setting(node, INDEX_STARTUP) == 1;
    if (kind == SIM_RESET_POWER_ON || logger->habits[HABIT_MODE_SWITCH] != SWITCH_AT_POWER_ON)
        logger->pdo_mode = (uint8_t)setting(node, INDEX_PDO_MODE);
}

/* Assumption: the "reset" that settings wait for is a reset of the node, not of its communication alone. */
static void reset(struct sim_node *node, enum sim_reset kind) {
    struct logger *logger = node->device;
    logger->battery_is_reported = false; /* every reset clears the error register */
    if (kind == SIM_RESET_COMMUNICATION)
        return;
    if (kind == SIM_RESET_POWER_ON)
        logger_forget_card(node);
    for (unsigned file = 0; file < CARD_FILES; file++) {
        if (logger->card)
            logger_interrupt(logger, file);
        struct logger_file *state = &logger->files[file];
        state->size = state->pointer = (struct logger_pair){ 0 };
        state->draft = (struct logger_draft){ 0 };
    }
    if (logger->restore_at_reset)
        sim_values_restore_defaults(node);
    logger->restore_at_reset = false;
    apply_settings(logger, kind);
}

/* The read-only objects in 2002 to 37xx, and 5x00:00, only count their entries. */
static bool is_on_card(const struct dictionary_entry *entry) {
    const unsigned index = entry->object.index;
    if (index >= INDEX_RECORDS)
        return entry->object.sub > 0;
    return entry->access == ACCESS_RW && (index >= INDEX_FILES || (index >= INDEX_CARD_NAME && index < INDEX_CLOCK));
}

static bool selects_records(struct object object) {
    const unsigned part = object.index % FILE_STRIDE;
    return object.index >= INDEX_FILES && object.index < INDEX_RECORDS &&
           (part == PART_POINTER || part == PART_POINTER + 1 || (part == PART_CONFIG && object.sub == SUB_MODE));
}

static bool is_protected(const struct logger *logger) {
    return logger_has_card(logger) && logger->is_protected;
}

static unsigned state_register(const struct logger *logger) {
    return (logger_has_card(logger) ? STATE_CARD_INSERTED : 0U) | (is_protected(logger) ? 0U : STATE_NOT_PROTECTED) |
           (logger->battery_is_low ? 0U : STATE_BATTERY_GOOD);
}

static uint32_t card_status(const struct logger *logger, unsigned sub) {
    if (sub == SUB_INSERTED)
        return logger_has_card(logger);
    if (sub == SUB_PROTECTED)
        return is_protected(logger);
    return logger->card && !logger->is_protected ? card_layout(logger->card)->capacity : 0;
}

static enum sdo_abort read_object(struct sim_node *node, const struct dictionary_entry *entry, struct buffer *value) {
    struct logger *logger = node->device;
    const struct object object = entry->object;
    const size_t size = entry->type->size;
    if (object.index >= INDEX_RECORDS && logger->habits[HABIT_MODIFICATION_FIELD] == NO_MODIFICATION_FIELD) {
        if (object.sub == SUB_CHANGED)
            return SDO_ABORT_NO_SUB_INDEX;
        if (object.sub == 0)
            return sim_append_number(value, SUB_CHANGED - 1, size);
    }
    if (is_on_card(entry)) {
        if (!logger->card)
            return logger_report_no_access(logger);
        return object.index >= INDEX_RECORDS ? logger_read_record(logger, entry, value)
                                             : logger_read_card_object(logger, entry, value);
    }
    if (object.index == INDEX_CLOCK && object.sub > 0) {
        const struct record_time now = logger_clock_now(logger);
        return sim_append_number(value, logger_time_field(&now, object.sub), size);
    }
    if (object.index == INDEX_STATE_REGISTER)
        return sim_append_number(value, state_register(logger), size);
    if (object.index == INDEX_CARD_STATUS && object.sub > 0 && object.sub != SUB_CARD_TYPE)
        return sim_append_number(value, card_status(logger, object.sub), size);
    return sim_value_get(node, entry, value);
}

static enum sdo_abort check_cob_id(uint32_t cob_id) {
    return (cob_id & COB_ID_EXTENDED) || (cob_id & FRAME_EXTENDED_ID_MAX) <= FRAME_STANDARD_ID_MAX ? SDO_OK
                                                                                                   : SDO_ABORT_VALUE;
}

static enum sdo_abort check_setting(const struct sim_node *node, struct object object, uint32_t value) {
    if (object.index >= INDEX_RPDO && object.index < INDEX_RPDO + CARD_FILES) {
        if (object.sub == 1)
            return check_cob_id(value);
        return value <= 0xF0 || value >= 0xFE ? SDO_OK : SDO_ABORT_VALUE;
    }
    if (object.index == INDEX_GUARD_TIME || object.index == INDEX_LIFE_TIME_FACTOR) {
        const unsigned other = object.index == INDEX_GUARD_TIME ? INDEX_LIFE_TIME_FACTOR : INDEX_GUARD_TIME;
        return value * setting(node, other) <= UINT16_MAX ? SDO_OK : SDO_ABORT_TOO_HIGH;
    }
    return object.index == INDEX_EMCY_COB_ID ? check_cob_id(value) : SDO_OK;
}

static enum sdo_abort write_object(struct sim_node *node, const struct dictionary_entry *entry, const uint8_t *value,
                                   size_t size) {
    struct logger *logger = node->device;
    const struct object object = entry->object;
    const uint32_t number = entry->type->size > 0 ? (uint32_t)le_get(value, size) : 0;
    if (is_on_card(entry)) {
        if (!logger->card)
            return logger_report_no_access(logger);
        if (logger->is_protected && !selects_records(object))
            return SDO_ABORT_CANNOT_STORE;
        return object.index >= INDEX_RECORDS ? logger_write_record(logger, object, number)
                                             : logger_write_card_object(logger, object, value, size);
    }
    if (object.index == INDEX_CLOCK && object.sub > 0) {
        logger_clock_set(logger, object.sub, number);
        return SDO_OK;
    }
    if (object.index == INDEX_STORE) /* every change has been saved already */
        return number == SIGNATURE_SAVE ? SDO_OK : SDO_ABORT_CANNOT_STORE;
    if (object.index == INDEX_RESTORE) {
        if (number != SIGNATURE_LOAD)
            return SDO_ABORT_CANNOT_STORE;
        logger->restore_at_reset = true;
        return SDO_OK;
    }
    const enum sdo_abort refusal = check_setting(node, object, number);
    return refusal != SDO_OK ? refusal : sim_value_set(node, entry, value, size);
}

static size_t size_of(const struct sim_node *node, const struct dictionary_entry *entry) {
    const struct logger *logger = node->device;
    return logger->card && entry->object.index >= INDEX_RECORDS ? logger_record_field_size(logger, entry)
                                                                : entry->type->size;
}

const struct sim_model sim_cr3101_model = {
    .name = "CR3101",
    .boot_us = 5 * US_PER_S,
    .service = { .name = "cr3101",
                 .receive = logger_receive,
                 .advance = logger_advance,
                 .reset = reset,
                 .state = logger_state },
    .init = init,
    .free = free_logger,
    .commission = commission,
    .create_image = logger_create_image,
    .open_image = logger_open_image,
    .flush_image = logger_flush_image,
    .eject_card = logger_eject_card,
    .card_inserted = logger_forget_card,
    .power_lost = logger_forget_card,
    .settings = logger_settings,
    .facts = logger_facts,
    .read = read_object,
    .write = write_object,
    .size_of = size_of,
};
