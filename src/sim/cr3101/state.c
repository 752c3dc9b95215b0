/* What the logger remembers between commands, besides its card and its plain objects. */
#include "sim/cr3101/logger.h"

static void pair_state(struct logger_pair *pair, struct sim_state parent, const char *key) {
    const struct sim_state state = sim_state_child(parent, key);
    for (unsigned half = 0; half < 2; half++) {
        pair->waiting[half] = sim_state_flag(state, half ? "second_waits" : "first_waits", pair->waiting[half]);
        pair->value[half] = sim_state_u32(state, half ? "second" : "first", pair->value[half]);
    }
    sim_state_end(parent, state);
}

static void held_state(struct logger_held *held, struct sim_state parent) {
    const struct sim_state state = sim_state_child(parent, "held");
    held->mode = (enum file_mode)sim_state_number(state, "mode", held->mode, FILE_MODE_READ);
    held->pointer = sim_state_u32(state, "pointer", held->pointer);
    held->is_held = held->mode != 0;
    if (held->is_held && !file_mode_name(held->mode))
        sim_state_reject(state, "mode");
    sim_state_end(parent, state);
}

static void habits_state(uint8_t habits[HABIT_COUNT], struct sim_state parent) {
    static const char *const keys[HABIT_COUNT] = { "padding",     "modification_field", "pointer_base", "record_size",
                                                   "pdo_padding", "mode_switch",        "allocation",   "pdo_pointer" };
    const struct sim_state state = sim_state_child(parent, "habits");
    for (unsigned i = 0; i < HABIT_COUNT; i++)
        habits[i] = (uint8_t)sim_state_number(state, keys[i], habits[i], i == HABIT_PDO_PADDING ? SPARE_LEFT_OUT : 1);
    sim_state_end(parent, state);
}

static void file_state(struct logger_file *file, struct sim_state state) {
    struct logger_draft *draft = &file->draft;
    pair_state(&file->size, state, "size");
    pair_state(&file->pointer, state, "pointer");
    held_state(&file->held, state);
    draft->due_us = sim_state_time(state, "due_us", draft->due_us);
    draft->types = sim_state_u32(state, "types", draft->types);
    draft->changed = (uint16_t)sim_state_number(state, "changed", draft->changed, UINT8_MAX);
    char key[] = "value1";
    for (unsigned i = 0; i < FILE_COMPONENTS; i++, key[sizeof key - 2]++)
        draft->values[i] = sim_state_u32(state, key, draft->values[i]);
}

void logger_state(struct sim_node *node, struct sim_state state) {
    struct logger *logger = node->device;
    logger->pdo_mode = (uint8_t)sim_state_number(state, "pdo_mode", logger->pdo_mode, UINT8_MAX);
    logger->restore_at_reset = sim_state_flag(state, "restore_at_reset", logger->restore_at_reset);
    logger->battery_is_low = sim_state_flag(state, "battery_low", logger->battery_is_low);
    logger->battery_is_reported = sim_state_flag(state, "battery_reported", logger->battery_is_reported);
    logger->is_protected = sim_state_flag(state, "protected", logger->is_protected);
    logger->records_are_padded = sim_state_flag(state, "records_padded", logger->records_are_padded);
    logger->check_is_due = sim_state_flag(state, "check_due", logger->check_is_due);
    logger->damaged_files = (uint8_t)sim_state_number(state, "damaged_files", logger->damaged_files, UINT8_MAX);
    logger->card_busy_until_us = sim_state_time(state, "card_busy_until_us", logger->card_busy_until_us);
    logger->bus_busy_until_us = sim_state_time(state, "bus_busy_until_us", logger->bus_busy_until_us);
    habits_state(logger->habits, state);

    const struct sim_state clock = sim_state_child(state, "clock");
    logger_clock_state(&logger->clock, clock);
    sim_state_end(state, clock);

    const struct sim_state files = sim_state_child(state, "files");
    for (unsigned i = 0; i < CARD_FILES; i++) {
        const struct sim_state file = sim_state_numbered(files, i + 1);
        file_state(&logger->files[i], file);
        sim_state_end(files, file);
    }
    sim_state_end(state, files);
}
