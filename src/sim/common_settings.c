/* The settings of the bus, and those that every node has. */
#include "base/text.h"
#include "sim/emcy.h"
#include "sim/folder.h"
#include "sim/settings.h"

#include <inttypes.h>
#include <stdio.h>
#include <string.h>
#include <strings.h>

#define DIGITS "0123456789"

/* NONE is "none" for a count and "never" for a time. MIXED is what the bus shows where its nodes differ. */
enum { NONE = -1, MIXED = -2 };

/* 0.05, 0,05 or 5%, in millionths. */
static bool parse_chance(const char *text, int64_t *value, struct err *err) {
    const size_t whole = strspn(text, DIGITS);
    const char *fraction = text + whole + (text[whole] == '.' || text[whole] == ',');
    const size_t decimals = strspn(fraction, DIGITS);
    const char *unit = fraction + decimals + strspn(fraction + decimals, " ");
    int64_t weight = *unit ? SIM_CERTAIN / 100 : SIM_CERTAIN;
    *value = 0;
    for (size_t i = 0; i < whole && *value <= SIM_CERTAIN; i++)
        *value = *value * 10 + (text[i] - '0') * weight;
    for (size_t i = 0; i < decimals; i++) {
        weight /= 10;
        if (weight == 0 && fraction[i] != '0')
            return err_set(err, ERR_INPUT, "\"%s\" is finer than one in a million", text_shown(text).text);
        *value += (fraction[i] - '0') * weight;
    }
    if (whole + decimals == 0 || (*unit && strcmp(unit, "%") != 0) || *value > SIM_CERTAIN)
        return err_set(err, ERR_INPUT, "\"%s\" is not a share from 0 to 1, such as 0.05 or 5%%", text_shown(text).text);
    return true;
}

static struct quantity_text format_chance(int64_t value) {
    struct quantity_text out;
    (void)snprintf(out.text, sizeof out.text, "%g%%", (double)value * 100 / SIM_CERTAIN);
    return out;
}

static bool parse_time_up_to(const char *text, uint64_t max_us, int64_t *value, struct err *err) {
    uint64_t time_us = 0;
    if (!parse_duration(text, &time_us, err))
        return false;
    *value = (int64_t)time_us;
    return time_us <= max_us ||
           err_set(err, ERR_INPUT, "%s is more than %s", text_shown(text).text, format_duration(max_us).text);
}

static bool parse_bus_delay(const char *text, int64_t *value, struct err *err) {
    return parse_time_up_to(text, SIM_FAULT_DELAY_MAX_US, value, err);
}

static bool parse_node_delay(const char *text, int64_t *value, struct err *err) {
    return parse_time_up_to(text, SIM_DELAY_MAX_US, value, err);
}

static bool parse_outage(const char *text, int64_t *value, struct err *err) {
    *value = NONE;
    return text_equal_nocase(text, "never") || parse_time_up_to(text, SIM_OUTAGE_MAX_US, value, err);
}

static struct quantity_text format_time(int64_t value) {
    if (value < 0)
        return value == NONE ? (struct quantity_text){ "never" } : (struct quantity_text){ "mixed" };
    return format_duration((uint64_t)value);
}

static bool parse_number(const char *text, int64_t *value, struct err *err) {
    uint64_t number = 0;
    const bool ok = parse_unsigned(text, 0, UINT32_MAX, &number, err);
    *value = (int64_t)number;
    return ok;
}

static bool parse_frames(const char *text, int64_t *value, struct err *err) {
    *value = NONE;
    return text_equal_nocase(text, "none") || parse_number(text, value, err);
}

static struct quantity_text format_number(int64_t value) {
    if (value < 0)
        return value == NONE ? (struct quantity_text){ "none" } : (struct quantity_text){ "mixed" };
    struct quantity_text out;
    (void)snprintf(out.text, sizeof out.text, "%" PRId64, value);
    return out;
}

static bool parse_rate(const char *text, int64_t *value, struct err *err) {
    uint32_t bitrate = 0;
    const bool ok = parse_bitrate(text, &bitrate, err);
    *value = bitrate;
    return ok;
}

static struct quantity_text format_rate(int64_t value) {
    return format_bitrate((uint32_t)value);
}

/* Defines set_NAME and get_NAME for a setting that is just a field of the subject. */
#define FIELD(name, type, field)                                                                                       \
    static void set_##name(struct sim_subject subject, int64_t value) {                                                \
        subject.field = (type)value;                                                                                   \
    }                                                                                                                  \
    static int64_t get_##name(struct sim_subject subject) {                                                            \
        return (int64_t)subject.field;                                                                                 \
    }

FIELD(loss, uint32_t, folder->network.faults.loss)
FIELD(duplicates, uint32_t, folder->network.faults.duplicates)
FIELD(bus_delay, uint64_t, folder->network.faults.delay_us)
FIELD(node_delay, uint64_t, node->delay_us)
FIELD(answer_size, enum sim_answer_size, node->answer_size)
FIELD(ignored, uint32_t, node->ignored_key)
FIELD(boot_up, enum sim_boot_up, node->boot_up)
FIELD(missing_object, bool, node->silent_if_missing)

static void set_seed(struct sim_subject subject, int64_t value) {
    subject.folder->network.faults.seed = (uint32_t)value;
    subject.folder->network.faults.draws = 0;
}

static int64_t get_seed(struct sim_subject subject) {
    return subject.folder->network.faults.seed;
}

static void set_bitrate(struct sim_subject subject, int64_t value) {
    subject.folder->bitrate = subject.folder->network.bitrate = (uint32_t)value;
}

static int64_t get_bitrate(struct sim_subject subject) {
    return subject.folder->bitrate;
}

static void set_power(struct sim_subject subject, int64_t is_on) {
    if (is_on)
        sim_node_power_on(subject.node);
    else
        sim_node_power_off(subject.node);
}

static int64_t get_power(struct sim_subject subject) {
    return !subject.node->is_off;
}

static void set_cut(struct sim_subject subject, int64_t frames) {
    subject.node->cut_is_armed = frames != NONE;
    subject.node->port.wake_after_frames = frames == NONE ? 0 : (uint32_t)frames;
}

static int64_t get_cut(struct sim_subject subject) {
    return subject.node->cut_is_armed ? (int64_t)subject.node->port.wake_after_frames : NONE;
}

static void set_outage(struct sim_subject subject, int64_t time_us) {
    subject.node->cut_is_final = time_us == NONE;
    subject.node->outage_us = time_us == NONE ? 0 : (uint64_t)time_us;
}

static int64_t get_outage(struct sim_subject subject) {
    return subject.node->cut_is_final ? NONE : (int64_t)subject.node->outage_us;
}

static void set_on_all(struct sim_subject bus, void (*set)(struct sim_subject, int64_t), int64_t value) {
    for (size_t i = 0; i < bus.folder->node_count; i++)
        set((struct sim_subject){ .folder = bus.folder, .node = bus.folder->nodes[i] }, value);
}

static int64_t get_from_all(struct sim_subject bus, int64_t (*get)(struct sim_subject), int64_t without_nodes) {
    int64_t common = without_nodes;
    for (size_t i = 0; i < bus.folder->node_count; i++) {
        const int64_t value = get((struct sim_subject){ .folder = bus.folder, .node = bus.folder->nodes[i] });
        if (i > 0 && value != common)
            return MIXED;
        common = value;
    }
    return common;
}

static void set_all_cuts(struct sim_subject subject, int64_t value) {
    set_on_all(subject, set_cut, value);
}

static int64_t get_all_cuts(struct sim_subject subject) {
    return get_from_all(subject, get_cut, NONE);
}

static void set_all_outages(struct sim_subject subject, int64_t value) {
    set_on_all(subject, set_outage, value);
}

static int64_t get_all_outages(struct sim_subject subject) {
    return get_from_all(subject, get_outage, 0);
}

static bool parse_sync(const char *text, int64_t *value, struct err *err) {
    *value = 0;
    if (!text_equal_nocase(text, "off") && !parse_time_up_to(text, SIM_SYNC_PERIOD_MAX_US, value, err))
        return false;
    return *value == 0 || (uint64_t)*value >= SIM_SYNC_PERIOD_MIN_US ||
           err_set(err, ERR_INPUT, "%s is less than %s", text_shown(text).text,
                   format_duration(SIM_SYNC_PERIOD_MIN_US).text);
}

static struct quantity_text format_sync(int64_t value) {
    return value == 0 ? (struct quantity_text){ "off" } : format_time(value);
}

static void set_sync(struct sim_subject subject, int64_t period_us) {
    sim_sync_source_set(&subject.folder->sync, &subject.folder->network, (uint64_t)period_us);
}

static int64_t get_sync(struct sim_subject subject) {
    return (int64_t)subject.folder->sync.period_us;
}

static bool parse_ignored(const char *text, int64_t *value, struct err *err) {
    struct object object;
    *value = 0;
    if (text_equal_nocase(text, "none"))
        return true;
    if (!object_parse(text, &object, err))
        return false;
    *value = (int64_t)object_key(object) + 1;
    return true;
}

static struct quantity_text format_ignored(int64_t value) {
    struct quantity_text out = { "none" };
    const unsigned key = (unsigned)value - 1;
    if (value > 0)
        text_copy(out.text, sizeof out.text, object_format(object_at(key >> 8, key)).text);
    return out;
}

static bool parse_emcy(const char *text, int64_t *value, struct err *err) {
    uint64_t code = 0;
    const bool is_none = text_equal_nocase(text, "none") || strcmp(text, "0") == 0;
    /* Codes are always quoted in hexadecimal, so 2310 must not pass for a decimal number. */
    if (!is_none && (strncasecmp(text, "0x", 2) != 0 || !parse_unsigned(text, 0, UINT16_MAX, &code, err)))
        return err_set(err, ERR_INPUT, "\"%s\" is not none, or a code up to 0xFFFF such as 0x2310",
                       text_shown(text).text);
    *value = (int64_t)code;
    return true;
}

static struct quantity_text format_emcy(int64_t value) {
    struct quantity_text out = { "none" };
    if (value > 0)
        (void)snprintf(out.text, sizeof out.text, "0x%04X", (unsigned)value);
    return out;
}

static void set_emcy(struct sim_subject subject, int64_t code) {
    if (code == 0)
        sim_emcy_clear(subject.node, UINT8_MAX);
    else
        sim_emcy_raise_code(subject.node, (uint16_t)code);
}

static int64_t get_emcy(struct sim_subject subject) {
    return subject.node->emcy_code;
}

const struct sim_setting sim_bus_settings[] = {
    { "bitrate", 0, "RATE", "Nodes with another rate are silent", parse_rate, format_rate, set_bitrate, get_bitrate },
    { "loss", 0, "SHARE", "Frames that nobody receives", parse_chance, format_chance, set_loss, get_loss },
    { "duplicates", 0, "SHARE", "Frames that arrive twice", parse_chance, format_chance, set_duplicates,
      get_duplicates },
    { "delay", 0, "TIME", "The most that a frame is late", parse_bus_delay, format_time, set_bus_delay, get_bus_delay },
    { "seed", 0, "N", "Starts the random faults afresh", parse_number, format_number, set_seed, get_seed },
    { "power-cut", 0, "N|none", "All nodes lose power after N more frames", parse_frames, format_number, set_all_cuts,
      get_all_cuts },
    { "power-cut-for", 0, "TIME|never", "When their power returns", parse_outage, format_time, set_all_outages,
      get_all_outages },
    { "sync", 0, "TIME|off", "The period of a master's SYNC", parse_sync, format_sync, set_sync, get_sync },
    { 0 },
};

const struct sim_setting sim_node_settings[] = {
    { "power", 0, "off|on", "Its supply", NULL, NULL, set_power, get_power },
    { "power-cut", 0, "N|none", "It loses power after N more frames on the bus", parse_frames, format_number, set_cut,
      get_cut },
    { "power-cut-for", 0, "TIME|never", "When its power returns", parse_outage, format_time, set_outage, get_outage },
    { "delay", 0, "TIME", "How long it takes to answer", parse_node_delay, format_time, set_node_delay,
      get_node_delay },
    { "answer-size", 0, "exact|none|four", "The size that a short SDO answer states", NULL, NULL, set_answer_size,
      get_answer_size },
    { "boot-up", 0, "standard|legacy|none", "Its boot-up message", NULL, NULL, set_boot_up, get_boot_up },
    { "missing-object", 0, "abort|silent", "Its answer for an object that it lacks", NULL, NULL, set_missing_object,
      get_missing_object },
    { "ignore-writes", 0, "OBJECT|none", "It confirms writes to this object, and drops them", parse_ignored,
      format_ignored, set_ignored, get_ignored },
    { "emcy", 0, "CODE|none", "Raises this error, or ends all", parse_emcy, format_emcy, set_emcy, get_emcy },
    { 0 },
};
