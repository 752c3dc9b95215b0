/* The CR2512's keys for `sim set`, and its part of `sim status`. */
#include "base/text.h"
#include "sim/cr2512/module.h"

#include <stdio.h>
#include <stdlib.h>

enum { OVERFLOW_NONE, OVERFLOW_RX, OVERFLOW_TX };

static struct io_module *module_of(struct sim_subject subject) {
    return subject.node->device;
}

/* A number of at most `max` with an optional unit, in thousandths. */
static bool scan_amount(const char *text, const char *unit, double max, int64_t *thousandths) {
    char *rest;
    const double amount = strtod(text, &rest);
    if (rest == text || (*rest && !text_equal_nocase(rest + (*rest == ' '), unit)) || !(amount >= 0 && amount <= max))
        return false;
    *thousandths = (int64_t)(amount * 1000 + 0.5);
    return true;
}

static struct quantity_text format_amount(int64_t thousandths, const char *unit) {
    struct quantity_text text;
    (void)snprintf(text.text, sizeof text.text, "%.9g%s", (double)thousandths / 1000, unit);
    return text;
}

static bool parse_level(const char *text, int64_t *value, struct err *err) {
    *value = text_equal_nocase(text, "on") || text_equal_nocase(text, "1");
    return *value || text_equal_nocase(text, "off") || text_equal_nocase(text, "0") ||
           err_set(err, ERR_INPUT, "\"%s\" is not on or off", text_shown(text).text);
}

static struct quantity_text format_level(int64_t value) {
    return value ? (struct quantity_text){ "on" } : (struct quantity_text){ "off" };
}

static void set_input(struct sim_subject subject, int64_t value) {
    const uint32_t bit = 1u << (subject.channel - 1);
    module_of(subject)->inputs = (module_of(subject)->inputs & ~bit) | (value ? bit : 0);
}

static int64_t get_input(struct sim_subject subject) {
    return module_of(subject)->inputs >> (subject.channel - 1) & 1;
}

static bool parse_load(const char *text, int64_t *value, struct err *err) {
    *value = text_equal_nocase(text, "open") ? LOAD_OPEN : LOAD_SHORT;
    return *value == LOAD_OPEN || text_equal_nocase(text, "short") || scan_amount(text, "ohm", 100000, value) ||
           err_set(err, ERR_INPUT, "\"%s\" is no load; give open, short, or up to 100000ohm", text_shown(text).text);
}

static struct quantity_text format_load(int64_t value) {
    if (value == LOAD_SHORT)
        return (struct quantity_text){ "short" };
    return value == LOAD_OPEN ? (struct quantity_text){ "open" } : format_amount(value, "ohm");
}

static void set_load(struct sim_subject subject, int64_t value) {
    module_of(subject)->loads_mohm[subject.channel - 1] = (uint32_t)value;
}

static int64_t get_load(struct sim_subject subject) {
    return module_of(subject)->loads_mohm[subject.channel - 1];
}

static bool parse_supply(const char *text, int64_t *value, struct err *err) {
    *value = 0;
    return text_equal_nocase(text, "off") || scan_amount(text, "V", 32, value) ||
           err_set(err, ERR_INPUT, "\"%s\" is no supply; give off, or up to 32V", text_shown(text).text);
}

static struct quantity_text format_supply(int64_t value) {
    return format_amount(value, "V");
}

static void set_supply(struct sim_subject subject, int64_t value) {
    module_of(subject)->supply_mv = (uint32_t)value;
}

static int64_t get_supply(struct sim_subject subject) {
    return module_of(subject)->supply_mv;
}

static void set_overflow(struct sim_subject subject, int64_t value) {
    io_module_set_fault(subject.node, FAULT_RX_QUEUE, value == OVERFLOW_RX, 0);
    io_module_set_fault(subject.node, FAULT_TX_QUEUE, value == OVERFLOW_TX, 0);
}

static int64_t get_overflow(struct sim_subject subject) {
    const uint32_t faults = module_of(subject)->faults;
    if (faults >> FAULT_RX_QUEUE & 1)
        return OVERFLOW_RX;
    return faults >> FAULT_TX_QUEUE & 1 ? OVERFLOW_TX : OVERFLOW_NONE;
}

const struct sim_setting io_module_settings[] = {
    { "input", INPUTS, "on|off", "The level at an input; input1 is channel 9", parse_level, format_level, set_input,
      get_input },
    { "load", OUTPUTS, "OHMS", "The resistance at an output: 12ohm, open or short", parse_load, format_load, set_load,
      get_load },
    { "supply", 0, "VOLTS", "The outputs' supply; below 10V it counts as missing", parse_supply, format_supply,
      set_supply, get_supply },
    { "overflow", 0, "none|rx|tx", "A queue that has overflowed", NULL, NULL, set_overflow, get_overflow },
    { 0 },
};

static const char *mode_name(uint32_t mode) {
    if (mode == MODE_PWM)
        return "pwm";
    if (mode == MODE_CURRENT)
        return "current";
    return mode == MODE_BINARY ? "binary" : "off";
}

static void led_facts(const struct sim_node *node, struct sim_facts *facts) {
    const struct io_module *module = node->device;
    const bool has_lost_master = module->faults & (1u << FAULT_SYNC | 1u << FAULT_WATCHDOG);
    const char *green = node->nmt == NMT_OPERATIONAL ? "flashing" : "on";
    facts->text(facts, "leds", "green", node->is_off ? "off" : green);
    facts->text(facts, "leds", "red", has_lost_master && !node->is_off ? "on" : "off");
}

void io_module_facts(const struct sim_node *node, struct sim_facts *facts) {
    const struct io_module *module = node->device;
    led_facts(node, facts);
    for (unsigned channel = 0; channel < OUTPUTS; channel++)
        facts->text(facts, "modes", (char[]){ (char)('1' + channel), 0 }, mode_name(module->modes[channel]));
    for (unsigned channel = 0; channel < OUTPUTS; channel++) {
        const uint32_t value = io_module_output(node, channel).value;
        char text[24];
        if (value == 0 || module->modes[channel] == MODE_BINARY)
            (void)snprintf(text, sizeof text, "%s", value ? "on" : "off");
        else if (module->modes[channel] == MODE_PWM)
            (void)snprintf(text, sizeof text, "%g%%", value / 10.0);
        else
            (void)snprintf(text, sizeof text, "%umA", value);
        facts->text(facts, "outputs", (char[]){ (char)('1' + channel), 0 }, text);
    }
    for (unsigned channel = 0; channel < OUTPUTS; channel++)
        facts->number(facts, "currents_ma", (char[]){ (char)('1' + channel), 0 },
                      io_module_output(node, channel).current_ma);
}
