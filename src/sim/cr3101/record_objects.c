/* Objects 5000 to 5700: each file's current record. */
#include "sim/cr3101/logger.h"

#include "sim/values.h"

static bool is_value(unsigned sub) {
    return sub >= SUB_FIRST_VALUE && sub < SUB_FIRST_VALUE + FILE_COMPONENTS;
}

/* The manual prints every value as a WORD, the default type; the width follows the component's. */
size_t logger_record_field_size(const struct logger *logger, const struct dictionary_entry *entry) {
    if (!is_value(entry->object.sub))
        return entry->type->size;
    const struct file_layout *layout = logger_layout(logger, logger_file_of(entry->object));
    const struct value_type *type = component_type(layout->components[entry->object.sub - SUB_FIRST_VALUE].deftype);
    return type ? type->size : entry->type->size;
}

static uint32_t field(const struct record *record, unsigned sub) {
    if (is_value(sub))
        return record->values[sub - SUB_FIRST_VALUE];
    return sub == SUB_CHANGED ? record->changed : logger_time_field(&record->time, sub);
}

enum sdo_abort logger_read_record(struct logger *logger, const struct dictionary_entry *entry, struct buffer *value) {
    struct record record;
    const enum sdo_abort refusal = logger_load_current(logger, logger_file_of(entry->object), &record);
    if (refusal != SDO_OK)
        return refusal;
    return sim_append_number(value, field(&record, entry->object.sub), logger_record_field_size(logger, entry));
}

static enum sdo_abort write_time(struct logger *logger, unsigned file, unsigned sub, uint32_t value) {
    struct record record;
    const enum sdo_abort refusal = logger_load_current(logger, file, &record);
    if (refusal != SDO_OK)
        return refusal;
    logger_set_time_field(&record.time, sub, value);
    return logger_store(logger, file, &record);
}

enum sdo_abort logger_write_record(struct logger *logger, struct object object, uint32_t value) {
    const unsigned file = logger_file_of(object);
    const struct file_layout *layout = logger_layout(logger, file);
    if (!is_value(object.sub))
        return layout->mode == FILE_MODE_DIRECT ? write_time(logger, file, object.sub, value) : SDO_ABORT_DEVICE_STATE;
    const unsigned component = (unsigned)(object.sub - SUB_FIRST_VALUE);
    if (!file_has_component(layout, component))
        return SDO_ABORT_DEVICE_STATE;
    uint32_t values[FILE_COMPONENTS] = { 0 };
    values[component] = value;
    return logger_take_values(logger, file, values, (uint16_t)(1U << component));
}
