/* The module's EMCYs. Each carries a bitmap of all the errors that stand. */
#include "sim/co401memory1/module.h"

#include "base/bytes.h"
#include "sim/emcy.h"
#include "sim/values.h"

#define ERROR_BUS_OFF 0x80000000u
enum {
    ERROR_BANK1 = 0x10,
    ERROR_BANK2 = 0x20,
    ERROR_SUPPLY_LOW = 0x40,
    ERROR_SUPPLY_CRITICAL = 0x80,
    ERROR_GUARD_WARNING = 0x20000000,
    ERROR_LIFE_GUARDING = 0x30000000,
    ERROR_CAN_WARNING = 0x40000000,
};
#define COMMUNICATION_ERRORS 0xF0000000u

enum { ERROR_REGISTER = 0x1001, GUARD_TIME = 0x100C, EMCY_INHIBIT_TIME = 0x1015, ERROR_BEHAVIOUR = 0x1029 };
enum { GO_PRE_OPERATIONAL = 0, GO_STOPPED = 2, INHIBIT_UNITS_PER_MS = 10 };

static uint64_t setting(const struct sim_node *node, unsigned index) {
    return sim_number_get(node, object_at(index, 0));
}

static uint32_t standing_errors(const struct module *module) {
    static const uint32_t of_supply[] = { 0, ERROR_SUPPLY_LOW, ERROR_SUPPLY_CRITICAL };
    static const uint32_t of_can[] = { 0, ERROR_CAN_WARNING, ERROR_CAN_WARNING | ERROR_BUS_OFF };
    return module->guard_errors | of_supply[module->supply] | of_can[module->can_error] |
           (bank_has_error(&module->banks[0]) ? ERROR_BANK1 : 0U) |
           (bank_has_error(&module->banks[1]) ? ERROR_BANK2 : 0U);
}

static uint16_t code_for(uint32_t new_errors) {
    if (new_errors & ERROR_BUS_OFF)
        return 0x8140;
    if (new_errors & ERROR_CAN_WARNING)
        return 0x8100;
    if (new_errors & ERROR_LIFE_GUARDING)
        return 0x8130;
    return new_errors ? 0x1000 : 0;
}

static void send_emcy(struct sim_node *node, uint32_t errors) {
    struct module *module = module_of(node);
    const struct object error_register = object_at(ERROR_REGISTER, 0);
    const uint64_t bits = sim_number_get(node, error_register);
    struct sim_emcy emcy = { .code = code_for(errors & ~module->reported_errors) };
    le_put(emcy.detail + 1, 4, errors);
    /* The manual's frames show only the generic bit, even for errors of communication. */
    sim_number_set(node, error_register, bits & SIM_ERROR_GENERIC);
    sim_emcy_raise(node, &emcy);
    sim_number_set(node, error_register, bits);
    module->reported_errors = errors;
    const uint64_t inhibit_ms = (setting(node, EMCY_INHIBIT_TIME) + INHIBIT_UNITS_PER_MS - 1) / INHIBIT_UNITS_PER_MS;
    module->emcy_inhibited_until_us = sim_node_now_us(node) + inhibit_ms * US_PER_MS;
}

static uint64_t report(struct sim_node *node) {
    const struct module *module = module_of(node);
    const uint32_t errors = standing_errors(module);
    /* With no error of its own, now or before, the register may hold one from `sim set emcy`. */
    if (errors != 0 || module->reported_errors != 0)
        sim_pdo_set_number(node, object_at(ERROR_REGISTER, 0),
                           (errors ? SIM_ERROR_GENERIC : 0U) |
                               (errors & COMMUNICATION_ERRORS ? SIM_ERROR_COMMUNICATION : 0U));
    if (errors == module->reported_errors || !sim_node_communicates(node))
        return SIM_NEVER;
    if (sim_node_now_us(node) < module->emcy_inhibited_until_us)
        return module->emcy_inhibited_until_us;
    send_emcy(node, errors);
    return SIM_NEVER;
}

static void fail_communication(struct sim_node *node) {
    (void)report(node);
    const uint64_t behaviour = sim_number_get(node, object_at(ERROR_BEHAVIOUR, 1));
    if (behaviour == GO_STOPPED)
        node->nmt = NMT_STOPPED;
    else if (behaviour == GO_PRE_OPERATIONAL && node->nmt == NMT_OPERATIONAL)
        node->nmt = NMT_PRE_OPERATIONAL;
}

void module_life_guarding_event(struct sim_node *node) {
    module_of(node)->guard_errors = ERROR_LIFE_GUARDING;
    fail_communication(node);
}

void module_set_can_error(struct sim_node *node, enum can_error error) {
    module_of(node)->can_error = error;
    if (error == CAN_ERROR_BUS_OFF && node->nmt != NMT_BOOTING)
        fail_communication(node);
}

void module_errors_receive(struct sim_node *node, const struct frame *frame) {
    if (!frame->remote || !cob_id_matches((uint32_t)COB_ERROR_CONTROL + node->id, frame))
        return;
    module_of(node)->guard_request_us = sim_node_now_us(node);
    module_of(node)->guard_errors = 0;
}

static uint64_t watch_guard_time(struct sim_node *node) {
    struct module *module = module_of(node);
    const uint64_t guard_us = setting(node, GUARD_TIME) * US_PER_MS;
    if (guard_us == 0 || !setting(node, INDEX_GUARD_WARNING) || node->error_control.heartbeat_ms != 0)
        module->guard_request_us = 0;
    if (module->guard_request_us == 0)
        return SIM_NEVER;
    /* It counts whole milliseconds, so a master that keeps the guard time exactly gets no warning. */
    const uint64_t late_us = module->guard_request_us + guard_us + US_PER_MS;
    if (sim_node_now_us(node) < late_us)
        return late_us;
    module->guard_request_us = 0;
    module->guard_errors |= ERROR_GUARD_WARNING;
    return SIM_NEVER;
}

uint64_t module_errors_advance(struct sim_node *node) {
    const uint64_t warning_us = watch_guard_time(node);
    return sim_earlier(warning_us, report(node));
}
