/* The objects that live on the card: its name, its allocation and the settings of its files. */
#include "sim/cr3101/logger.h"

#include "base/bytes.h"
#include "sim/values.h"

#include <string.h>

enum { RING = 0x55, LINEAR = 0x00, CLEAR_COUNT = 0x55 };

static uint32_t pair_read(const struct logger_pair *pair, unsigned half, uint32_t in_force) {
    return pair->waiting[half] ? pair->value[half] : in_force;
}

/* Returns whether both halves now agree, which puts the value in force. */
static bool pair_write(struct logger_pair *pair, unsigned half, uint32_t value, uint32_t in_force) {
    if (pair_read(pair, 1 - half, in_force) == value) {
        *pair = (struct logger_pair){ 0 };
        return true;
    }
    pair->waiting[half] = true;
    pair->value[half] = value;
    return false;
}

static enum sdo_abort read_name(const struct logger *logger, const char *name, size_t length, struct buffer *value) {
    uint8_t bytes[CARD_NAME_LENGTH];
    size_t size = 0;
    struct err err;
    if (!text_to_cp1252(name, bytes, length, &size, &err))
        return SDO_ABORT_HARDWARE;
    memset(bytes + size, logger->habits[HABIT_PADDING] == PADDED_WITH_SPACES ? ' ' : '\0', length - size);
    return buffer_append(value, bytes, length) ? SDO_OK : SDO_ABORT_OUT_OF_MEMORY;
}

/* NULL for an object that is a number. */
static char *name_in(struct file_layout *layout, struct object object) {
    const unsigned part = object.index % FILE_STRIDE;
    if (part == PART_NAME)
        return object.sub == 1 ? layout->name : layout->extension;
    return part >= PART_COMPONENT && object.sub == 1 ? layout->components[part - PART_COMPONENT].name : NULL;
}

static uint32_t file_number(const struct logger *logger, struct object object) {
    const unsigned file = logger_file_of(object);
    const unsigned part = object.index % FILE_STRIDE;
    const struct file_layout *layout = logger_layout(logger, file);
    switch (part) {
    case PART_ACTIVE:
        return layout->active;
    case PART_CONFIG:
        if (object.sub == SUB_RING)
            return layout->ring ? RING : LINEAR;
        return object.sub == SUB_MODE ? (uint32_t)layout->mode : layout->interval_10ms;
    case PART_POINTER:
    case PART_POINTER + 1:
        return pair_read(&logger->files[file].pointer, part - PART_POINTER, layout->pointer);
    case PART_COUNT:
        return layout->count;
    default:
        return layout->components[part - PART_COMPONENT].deftype;
    }
}

enum sdo_abort logger_read_card_object(struct logger *logger, const struct dictionary_entry *entry,
                                       struct buffer *value) {
    const struct object object = entry->object;
    if (object.index == INDEX_CARD_NAME)
        return read_name(logger, card_layout(logger->card)->name, entry->max_size, value);
    if (object.index < INDEX_FILES) {
        const unsigned file = object.sub - 1U;
        const unsigned half = (unsigned)(object.index - INDEX_ALLOCATION);
        const uint32_t size = pair_read(&logger->files[file].size, half, logger_layout(logger, file)->size);
        return sim_append_number(value, size, entry->type->size);
    }
    struct file_layout layout = *logger_layout(logger, logger_file_of(object));
    const char *name = name_in(&layout, object);
    return name ? read_name(logger, name, entry->max_size, value)
                : sim_append_number(value, file_number(logger, object), entry->type->size);
}

static enum sdo_abort write_card_name(struct logger *logger, const uint8_t *value, size_t size) {
    char name[TEXT_CAPACITY(CARD_NAME_LENGTH)];
    struct err err;
    text_from_cp1252(value, size, name);
    return card_set_name(logger->card, name, &err) ? SDO_OK : logger_card_failed(logger, &err);
}

static void forget_records(struct logger *logger, unsigned file) {
    logger->files[file].pointer = (struct logger_pair){ 0 };
    logger->files[file].draft = (struct logger_draft){ 0 };
    logger->files[file].is_stuck = false;
    logger->damaged_files &= (uint8_t) ~(1U << file);
}

static bool reset_card_settings(struct card *card, struct err *err) {
    struct card_layout factory;
    card_layout_init(&factory, card_layout(card)->capacity);
    for (unsigned file = 0; file < CARD_FILES; file++)
        if (!card_set_file(card, file, &factory.files[file], err))
            return false;
    return card_set_name(card, factory.name, err);
}

/* Assumption: an allocation erases all records, and keeps names and settings. */
static enum sdo_abort write_size(struct logger *logger, unsigned file, unsigned half, uint32_t size) {
    uint32_t sizes[CARD_FILES];
    uint64_t total = 0;
    for (unsigned i = 0; i < CARD_FILES; i++) {
        sizes[i] = i == file ? size : logger_layout(logger, i)->size;
        total += sizes[i];
    }
    if (total > card_layout(logger->card)->capacity)
        return SDO_ABORT_TOO_HIGH;
    const uint32_t in_force = logger_layout(logger, file)->size;
    if (!pair_write(&logger->files[file].size, half, size, in_force) || size == in_force)
        return SDO_OK;
    struct err err;
    if (!card_allocate(logger->card, sizes, &err))
        return logger_card_failed(logger, &err);
    for (unsigned i = 0; i < CARD_FILES; i++)
        forget_records(logger, i);
    logger->records_are_padded = logger->habits[HABIT_RECORD_SIZE] == RECORDS_PADDED;
    if (logger->habits[HABIT_ALLOCATION] == ALLOCATION_RESETS && !reset_card_settings(logger->card, &err))
        return logger_card_failed(logger, &err);
    return SDO_OK;
}

static enum sdo_abort write_pointer(struct logger *logger, unsigned file, unsigned half, uint32_t pointer) {
    struct file_layout layout = *logger_layout(logger, file);
    if (pointer > logger_slots(logger, file) && pointer != layout.pointer) {
        logger_report_limit(logger, file);
        return SDO_ABORT_TOO_HIGH;
    }
    if (!pair_write(&logger->files[file].pointer, half, pointer, layout.pointer) || pointer == layout.pointer)
        return SDO_OK;
    layout.pointer = pointer;
    return logger_save_layout(logger, file, &layout);
}

static enum sdo_abort write_count(struct logger *logger, unsigned file, uint32_t value) {
    struct err err;
    if (value != CLEAR_COUNT)
        return SDO_ABORT_VALUE;
    forget_records(logger, file);
    return card_clear_file(logger->card, file, &err) ? SDO_OK : logger_card_failed(logger, &err);
}

static enum sdo_abort write_config(struct logger *logger, unsigned file, unsigned sub, uint32_t value) {
    if ((sub == SUB_MODE && !file_mode_name((enum file_mode)value)) ||
        (sub == SUB_RING && value != RING && value != LINEAR))
        return SDO_ABORT_VALUE;
    const struct file_layout *present = logger_layout(logger, file);
    if ((sub == SUB_MODE && value != present->mode) || (sub == SUB_INTERVAL && value != present->interval_10ms))
        logger_interrupt(logger, file);
    struct file_layout layout = *logger_layout(logger, file);
    if (sub == SUB_MODE)
        layout.mode = (enum file_mode)value;
    else if (sub == SUB_RING)
        layout.ring = value == RING;
    else
        layout.interval_10ms = value;
    return logger_save_layout(logger, file, &layout);
}

static enum sdo_abort write_file_number(struct logger *logger, struct object object, uint32_t value) {
    const unsigned file = logger_file_of(object);
    const unsigned part = object.index % FILE_STRIDE;
    struct file_layout layout = *logger_layout(logger, file);
    switch (part) {
    case PART_CONFIG:
        return write_config(logger, file, object.sub, value);
    case PART_POINTER:
    case PART_POINTER + 1:
        return write_pointer(logger, file, part - PART_POINTER, value);
    case PART_COUNT:
        return write_count(logger, file, value);
    case PART_ACTIVE:
        layout.active = (uint8_t)value;
        return logger_save_layout(logger, file, &layout);
    default:
        layout.components[part - PART_COMPONENT].deftype = (uint16_t)value;
        return component_type((uint16_t)value) ? logger_save_layout(logger, file, &layout) : SDO_ABORT_VALUE;
    }
}

enum sdo_abort logger_write_card_object(struct logger *logger, struct object object, const uint8_t *value,
                                        size_t size) {
    if (object.index == INDEX_CARD_NAME)
        return write_card_name(logger, value, size);
    if (object.index < INDEX_FILES)
        return write_size(logger, object.sub - 1U, (unsigned)(object.index - INDEX_ALLOCATION), le_get32(value));
    struct file_layout layout = *logger_layout(logger, logger_file_of(object));
    char *name = name_in(&layout, object);
    if (!name)
        return write_file_number(logger, object, (uint32_t)le_get(value, size));
    text_from_cp1252(value, size, name);
    return logger_save_layout(logger, logger_file_of(object), &layout);
}
