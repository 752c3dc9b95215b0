/* The logger's keys for `sim set`. */
#include "sim/cr3101/logger.h"

#include "base/text.h"

#include <inttypes.h>
#include <stdio.h>
#include <stdlib.h>

static struct logger *logger_of(struct sim_subject subject) {
    return subject.node->device;
}

static void set_battery(struct sim_subject subject, int64_t value) {
    logger_of(subject)->battery_is_low = value != 0;
}

static int64_t get_battery(struct sim_subject subject) {
    return logger_of(subject)->battery_is_low;
}

static void set_protection(struct sim_subject subject, int64_t value) {
    logger_protect(logger_of(subject), value != 0);
}

static int64_t get_protection(struct sim_subject subject) {
    return logger_of(subject)->is_protected;
}

static bool parse_drift(const char *text, int64_t *value, struct err *err) {
    char *unit = NULL;
    *value = strtoll(text, &unit, 10);
    const bool has_number = unit != text;
    if (*unit == ' ')
        unit++;
    if (has_number && (!*unit || text_equal_nocase(unit, "ppm")) && *value >= -DRIFT_MAX_PPM && *value <= DRIFT_MAX_PPM)
        return true;
    return err_set(err, ERR_INPUT, "\"%s\" is no drift; give a whole number from -%dppm to %dppm",
                   text_shown(text).text, DRIFT_MAX_PPM, DRIFT_MAX_PPM);
}

static struct quantity_text format_drift(int64_t value) {
    struct quantity_text text;
    (void)snprintf(text.text, sizeof text.text, "%" PRId64 "ppm", value);
    return text;
}

static void set_drift(struct sim_subject subject, int64_t value) {
    logger_clock_set_drift(logger_of(subject), (int32_t)value);
}

static int64_t get_drift(struct sim_subject subject) {
    return logger_of(subject)->clock.drift_ppm;
}

/* Those that a host can cope with unaided. */
static bool is_harmless(unsigned habit) {
    return habit != HABIT_POINTER_BASE && habit != HABIT_MODE_SWITCH;
}

static void set_habits(struct sim_subject subject, int64_t other) {
    for (unsigned habit = 0; habit < HABIT_COUNT; habit++)
        if (is_harmless(habit))
            logger_of(subject)->habits[habit] = (uint8_t)other;
    subject.node->answer_size = other ? SIM_ANSWER_NONE : SIM_ANSWER_EXACT;
    subject.node->boot_up = other ? SIM_BOOT_UP_LEGACY : SIM_BOOT_UP_STANDARD;
}

static int64_t get_habits(struct sim_subject subject) {
    for (unsigned habit = 0; habit < HABIT_COUNT; habit++)
        if (is_harmless(habit) && logger_of(subject)->habits[habit] == 0)
            return 0;
    return subject.node->answer_size != SIM_ANSWER_EXACT && subject.node->boot_up != SIM_BOOT_UP_STANDARD;
}

#define ACCESSORS(name, habit)                                                                                         \
    static void set_##name(struct sim_subject subject, int64_t value) {                                                \
        logger_of(subject)->habits[habit] = (uint8_t)value;                                                            \
    }                                                                                                                  \
    static int64_t get_##name(struct sim_subject subject) {                                                            \
        return logger_of(subject)->habits[habit];                                                                      \
    }

ACCESSORS(padding, HABIT_PADDING)
ACCESSORS(modification, HABIT_MODIFICATION_FIELD)
ACCESSORS(pointer_base, HABIT_POINTER_BASE)
ACCESSORS(record_size, HABIT_RECORD_SIZE)
ACCESSORS(pdo_padding, HABIT_PDO_PADDING)
ACCESSORS(mode_switch, HABIT_MODE_SWITCH)
ACCESSORS(allocation, HABIT_ALLOCATION)
ACCESSORS(pdo_pointer, HABIT_PDO_POINTER)

#define CHOICE(title, words, name, text)                                                                               \
    { .key = (title), .values = (words), .help = (text), .set = set_##name, .get = get_##name }

const struct sim_setting logger_settings[] = {
    CHOICE("battery", "ok|low", battery, "The state of the battery"),
    CHOICE("write-protect", "off|on", protection, "The write protection of the card"),
    { .key = "clock-drift",
      .values = "PPM",
      .help = "How much the clock gains, or with a minus loses",
      .parse = parse_drift,
      .format = format_drift,
      .set = set_drift,
      .get = get_drift },
    CHOICE("habits", "usual|other", habits, "All the harmless choices at once"),
    CHOICE("padding", "nul|space", padding, "What fills a name up to its length"),
    CHOICE("modification-field", "on|off", modification, "Whether 5x00:10 exists"),
    CHOICE("pointer-base", "1|0", pointer_base, "The pointer that selects the first record"),
    CHOICE("record-size", "packed|padded", record_size, "The room that a record takes, from the next allocation"),
    CHOICE("pdo-padding", "zeros|rubbish|short", pdo_padding, "The spare bytes of a PDO answer with values"),
    CHOICE("mode-switch", "reset|power-cycle", mode_switch, "What puts 20F5 in force"),
    CHOICE("allocation", "keeps|resets", allocation, "What an allocation does to names and settings"),
    CHOICE("pdo-pointer", "keeps|moves", pdo_pointer, "What a PDO request does to the file's pointer"),
    { 0 },
};
