/* The module's keys for `sim set`, and its part of `sim status`. */
#include "sim/co401memory1/module.h"

#include <inttypes.h>
#include <stdio.h>

/* A word's position has a bit for each bank. */
#define BANK_WORDS "none|bank1|bank2|both"

static void set_voltage(struct sim_subject subject, int64_t value) {
    module_of(subject.node)->supply = (enum supply)value;
}

static int64_t get_voltage(struct sim_subject subject) {
    return module_of(subject.node)->supply;
}

static void set_damage(struct sim_subject subject, int64_t banks) {
    for (unsigned i = 0; i < BANKS; i++)
        banks_set_damage(module_of(subject.node), i, (banks >> i & 1) != 0);
}

static int64_t get_damage(struct sim_subject subject) {
    const struct bank *banks = module_of(subject.node)->banks;
    return (bank_is_damaged(&banks[0]) ? 1 : 0) | (bank_is_damaged(&banks[1]) ? 2 : 0);
}

static void set_time_out(struct sim_subject subject, int64_t banks) {
    for (unsigned i = 0; i < BANKS; i++)
        module_of(subject.node)->banks[i].times_out = (banks >> i & 1) != 0;
}

static int64_t get_time_out(struct sim_subject subject) {
    const struct bank *banks = module_of(subject.node)->banks;
    return (banks[0].times_out ? 1 : 0) | (banks[1].times_out ? 2 : 0);
}

static void set_can_error(struct sim_subject subject, int64_t value) {
    module_set_can_error(subject.node, (enum can_error)value);
}

static int64_t get_can_error(struct sim_subject subject) {
    return module_of(subject.node)->can_error;
}

static bool parse_cuts(const char *text, int64_t *value, struct err *err) {
    uint64_t count;
    if (!parse_unsigned(text, 0, SERIAL_CUTS_MAX, &count, err))
        return false;
    *value = (int64_t)count;
    return true;
}

static struct quantity_text format_cuts(int64_t value) {
    struct quantity_text count;
    (void)snprintf(count.text, sizeof count.text, "%" PRId64, value);
    return count;
}

static void set_cuts(struct sim_subject subject, int64_t value) {
    module_of(subject.node)->serial_cuts = (uint32_t)value;
}

static int64_t get_cuts(struct sim_subject subject) {
    return module_of(subject.node)->serial_cuts;
}

const struct sim_setting module_settings[] = {
    { "voltage", 0, "ok|low|critical", "Its supply; unless ok, it refuses writes", NULL, NULL, set_voltage,
      get_voltage },
    { "damage", 0, BANK_WORDS, "The banks that have a flipped bit", NULL, NULL, set_damage, get_damage },
    { "unresponsive", 0, BANK_WORDS, "The banks whose accesses time out", NULL, NULL, set_time_out, get_time_out },
    { "can-error", 0, "none|warning|bus-off", "What its CAN controller reports", NULL, NULL, set_can_error,
      get_can_error },
    { "serial-cut", 0, "N", "How many of the next serial answers lack their last byte", parse_cuts, format_cuts,
      set_cuts, get_cuts },
    { 0 },
};

void module_facts(const struct sim_node *node, struct sim_facts *facts) {
    const struct module *module = module_of(node);
    facts->number(facts, "memory", "status1", module->banks[0].status);
    facts->number(facts, "memory", "status2", module->banks[1].status);
    facts->number(facts, "memory", "checksum1", module->banks[0].sum);
    facts->number(facts, "memory", "checksum2", module->banks[1].sum);
    facts->number(facts, "memory", "eeprom_writes", (int64_t)module->eeprom_writes);
}
