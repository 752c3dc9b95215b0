/* The card in its slot: inserting and removing it, write protection, the CRC check, and access to its records. */
#include "sim/cr3101/logger.h"

#include <errno.h>
#include <unistd.h>

#define CARD_CAPACITY (UINT32_C(16) << 20)

enum { PADDED_PREFIX_SIZE = 12, PADDED_VALUE_SIZE = 4 };

bool logger_create_image(const char *path, struct err *err) {
    struct card_layout layout;
    card_layout_init(&layout, CARD_CAPACITY);
    return card_create(path, &layout, err);
}

static void show_held(struct logger *logger, unsigned file) {
    struct logger_file *state = &logger->files[file];
    state->shown = card_layout(logger->card)->files[file];
    state->shown.mode = state->held.mode;
    state->shown.pointer = state->held.pointer;
}

/* What the image holds is the device's trouble. Only a failure to get at the file is the simulator's. */
bool logger_open_image(struct sim_node *node, const char *path, struct err *err) {
    struct logger *logger = node->device;
    if (access(path, F_OK) != 0 && errno == ENOENT)
        return true;
    struct err cause = { 0 };
    logger->card = card_open(path, CARD_WRITE, &cause);
    logger->is_unreadable = !logger->card && (cause.code == ERR_DAMAGED || cause.code == ERR_INPUT);
    for (unsigned file = 0; logger->card && file < CARD_FILES; file++)
        show_held(logger, file);
    if (logger_has_card(logger))
        return true;
    *err = cause;
    return err_wrap(err, "the card of virtual node %s", node->label);
}

bool logger_flush_image(struct sim_node *node, struct err *err) {
    const struct logger *logger = node->device;
    return !logger->card || card_flush(logger->card, err);
}

void logger_forget_card(struct sim_node *node) {
    struct logger *logger = node->device;
    for (unsigned file = 0; file < CARD_FILES; file++)
        logger->files[file] = (struct logger_file){ 0 };
    logger->damaged_files = 0;
    logger->card_busy_until_us = 0;
    logger->check_is_due = true;
}

void logger_eject_card(struct sim_node *node) {
    struct logger *logger = node->device;
    card_close(logger->card);
    logger->card = NULL;
    logger->is_unreadable = false;
    logger_forget_card(node);
}

/* Whatever was held goes when the protection does, so the card carries on from its own mode and pointer. */
void logger_protect(struct logger *logger, bool is_protected) {
    if (is_protected == logger->is_protected)
        return;
    for (unsigned file = 0; file < CARD_FILES; file++) {
        if (logger->card)
            logger_interrupt(logger, file);
        logger->files[file].held = (struct logger_held){ 0 };
        logger->files[file].pointer = logger->files[file].size = (struct logger_pair){ 0 };
    }
    logger->is_protected = is_protected;
}

void logger_check_card(struct logger *logger) {
    if (logger->is_unreadable)
        (void)logger_report_no_access(logger);
    for (unsigned file = 0; logger->card && file < CARD_FILES; file++) {
        struct err err;
        if (!card_verify_file(logger->card, file, &err))
            (void)logger_file_failed(logger, file, &err);
    }
}

/* A card that holds more than padding allows was not divided by this device. */
uint32_t logger_slots(const struct logger *logger, unsigned file) {
    const struct file_layout *layout = logger_layout(logger, file);
    if (!logger->records_are_padded)
        return layout->slots;
    const unsigned components = (unsigned)__builtin_popcount(layout->active);
    const uint32_t slots = layout->size / (PADDED_PREFIX_SIZE + PADDED_VALUE_SIZE * components);
    return slots >= layout->count && slots < layout->slots ? slots : layout->slots;
}

enum sdo_abort logger_save_layout(struct logger *logger, unsigned file, const struct file_layout *layout) {
    struct logger_file *state = &logger->files[file];
    state->is_stuck = false;
    if (logger->is_protected) {
        state->held = (struct logger_held){ .is_held = true, .mode = layout->mode, .pointer = layout->pointer };
        show_held(logger, file);
        return SDO_OK;
    }
    struct err err;
    return card_set_file(logger->card, file, layout, &err) ? SDO_OK : logger_card_failed(logger, &err);
}

/* Each block is checked as it is read, but only the file's CRC shows a sound block that is out of date. */
static enum sdo_abort begin_access(struct logger *logger, unsigned file) {
    struct logger_file *state = &logger->files[file];
    struct err err;
    logger->card_busy_until_us = sim_node_now_us(logger->node) + LED_AFTERGLOW_US;
    state->crc_matches = state->crc_matches || card_verify_crc(logger->card, file, &err);
    return state->crc_matches ? SDO_OK : logger_file_failed(logger, file, &err);
}

enum sdo_abort logger_load(struct logger *logger, unsigned file, uint32_t address, struct record *record) {
    *record = (struct record){ 0 };
    if (address == 0)
        return SDO_OK;
    const enum sdo_abort refusal = begin_access(logger, file);
    if (refusal != SDO_OK)
        return refusal;
    struct err err;
    return card_read(logger->card, file, address, 1, record, &err) ? SDO_OK : logger_file_failed(logger, file, &err);
}

/* Assumption: the current record is the slot before the pointer, so pointer A selects address A. */
static uint32_t current_address(const struct logger *logger, unsigned file) {
    const struct file_layout *layout = logger_layout(logger, file);
    const uint32_t slots = logger_slots(logger, file);
    if (logger->habits[HABIT_POINTER_BASE] == POINTER_FROM_0)
        return layout->pointer < slots ? layout->pointer + 1 : 0;
    if (layout->pointer == 0)
        return layout->ring && layout->count == slots ? slots : 0;
    return layout->pointer <= slots ? layout->pointer : 0;
}

enum sdo_abort logger_load_current(struct logger *logger, unsigned file, struct record *record) {
    return logger_load(logger, file, current_address(logger, file), record);
}

enum sdo_abort logger_store(struct logger *logger, unsigned file, const struct record *record) {
    if (logger->is_protected)
        return SDO_ABORT_CANNOT_STORE;
    if (record->address == 0)
        return SDO_ABORT_DEVICE_STATE;
    const enum sdo_abort refusal = begin_access(logger, file);
    if (refusal != SDO_OK)
        return refusal;
    struct err err;
    return card_write(logger->card, file, record, &err) ? SDO_OK : logger_file_failed(logger, file, &err);
}
