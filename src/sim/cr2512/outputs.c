/* What the outputs do with their set points and loads, and the faults that follow from it. */
#include "base/bytes.h"
#include "sim/cr2512/module.h"
#include "sim/emcy.h"
#include "sim/values.h"

#define DUTY_LOWEST 50
#define DUTY_HIGHEST 1000
#define FINE_RANGE_MA 1000
#define COARSE_RANGE_MA 4000
#define DEAD_BAND_SHARE 50 /* a fiftieth of the range: 20 or 80 mA */
#define SUPPLY_LOWEST_MV 10000

static const struct sim_emcy emergencies[FAULTS] = {
    [FAULT_SUPPLY] = { .code = 0x3300, .register_bits = 0x05 },
    [FAULT_RX_QUEUE] = { .code = 0x6100, .register_bits = 0x11 },
    [FAULT_TX_QUEUE] = { .code = 0x6101, .register_bits = 0x11 },
    [FAULT_MODES] = { .code = 0x6200, .register_bits = 0x81 },
    [FAULT_SYNC] = { .code = 0x8000, .register_bits = 0x11 },
    [FAULT_WATCHDOG] = { .code = 0x8130, .register_bits = 0x11 },
    [FAULT_LOAD] = { .code = 0xFF00, .register_bits = 0x81 },
};

void io_module_set_fault(struct sim_node *node, enum module_fault fault, bool is_present, uint8_t detail) {
    struct io_module *module = node->device;
    struct sim_emcy emcy = emergencies[fault];
    if ((module->faults >> fault & 1) == is_present)
        return;
    module->faults ^= 1u << fault;
    if (is_present) {
        emcy.detail[0] = detail;
        sim_emcy_raise(node, &emcy);
        /* Its history holds the whole frame. */
        sim_number_set(node, object_at(INDEX_HISTORY, 1),
                       emcy.code | (uint64_t)emcy.register_bits << 16 | (uint64_t)detail << 24);
        return;
    }
    for (unsigned other = 0; other < FAULTS; other++)
        if (module->faults >> other & 1)
            emcy.register_bits &= (uint8_t)~emergencies[other].register_bits;
    sim_emcy_clear(node, emcy.register_bits);
}

/* Assumption: the setting that EMCY 6200 refuses is PWM and current control within one pair. */
static bool is_forbidden(const struct io_module *module, size_t pair) {
    const uint32_t first = module->modes[2 * pair];
    const uint32_t second = module->modes[2 * pair + 1];
    return (first == MODE_PWM && second == MODE_CURRENT) || (first == MODE_CURRENT && second == MODE_PWM);
}

static uint32_t set_value(const struct sim_node *node, unsigned channel) {
    const struct io_module *module = node->device;
    const uint32_t mode = module->modes[channel];
    if (node->nmt != NMT_OPERATIONAL || mode == MODE_OFF || is_forbidden(module, channel / 2))
        return 0;
    if (mode == MODE_BINARY)
        return sim_number_get(node, object_at(INDEX_BINARY, 1)) >> channel & 1;
    const int64_t for_pair = sign_extend(sim_number_get(node, object_at(INDEX_ANALOGUE, channel / 2 + 1)), 2);
    const int64_t wanted = channel % 2 ? -for_pair : for_pair;
    const int64_t range_ma = module->max_current_ma[channel / 2] <= FINE_RANGE_MA ? FINE_RANGE_MA : COARSE_RANGE_MA;
    const int64_t highest = mode == MODE_PWM ? DUTY_HIGHEST : range_ma;
    if (wanted < (mode == MODE_PWM ? DUTY_LOWEST : range_ma / DEAD_BAND_SHARE))
        return 0;
    return (uint32_t)(wanted < highest ? wanted : highest);
}

struct output_state io_module_output(const struct sim_node *node, unsigned channel) {
    const struct io_module *module = node->device;
    const uint32_t load_mohm = module->loads_mohm[channel];
    const bool has_supply = module->supply_mv >= SUPPLY_LOWEST_MV;
    /* An output protects itself against a short circuit by switching off. */
    const uint64_t full_ma = has_supply && load_mohm != LOAD_SHORT ? UINT64_C(1000) * module->supply_mv / load_mohm : 0;
    struct output_state state = { .value = set_value(node, channel) };
    uint64_t current_ma = state.value * full_ma;
    if (module->modes[channel] == MODE_PWM)
        current_ma /= DUTY_HIGHEST;
    if (module->modes[channel] == MODE_CURRENT) {
        state.misses_current = has_supply && state.value > full_ma;
        current_ma = state.value < full_ma ? state.value : full_ma;
    }
    state.current_ma = (uint32_t)(current_ma < COARSE_RANGE_MA ? current_ma : COARSE_RANGE_MA);
    return state;
}

/* Assumption: the set points are forgotten too, so that a start brings no output back. */
static void drop_outputs(struct sim_node *node) {
    sim_number_set(node, object_at(INDEX_BINARY, 1), 0);
    for (unsigned pair = 0; pair < PAIRS; pair++)
        sim_number_set(node, object_at(INDEX_ANALOGUE, pair + 1), 0);
}

static void rest(struct sim_node *node) {
    struct io_module *module = node->device;
    drop_outputs(node);
    for (unsigned channel = 0; channel < OUTPUTS; channel++)
        module->modes[channel] = (uint32_t)sim_number_get(node, object_at(INDEX_MODES, channel + 1));
    for (unsigned pair = 0; pair < PAIRS; pair++)
        module->max_current_ma[pair] = (uint32_t)sim_number_get(node, object_at(INDEX_CONTROL + pair, SUB_MAX_CURRENT));
    io_module_set_fault(node, FAULT_SYNC, false, 0);
}

static void read_inputs(struct sim_node *node) {
    const struct io_module *module = node->device;
    uint32_t inputs = module->inputs;
    for (unsigned input = 0; input < INPUTS; input++)
        if (sim_number_get(node, object_at(INDEX_MODES, OUTPUTS + input + 1)) == MODE_OFF)
            inputs &= ~(1u << input);
    sim_pdo_set_number(node, object_at(INDEX_INPUTS, 1), inputs);
}

void io_module_update(struct sim_node *node) {
    const struct io_module *module = node->device;
    if (node->nmt != NMT_OPERATIONAL)
        rest(node);
    else if (module->faults >> FAULT_SYNC & 1) /* assumption: the manual says this of guarding and heartbeat only */
        drop_outputs(node);
    read_inputs(node);
    unsigned forbidden = 0;
    unsigned missing = 0;
    for (unsigned pair = 0; pair < PAIRS; pair++) {
        const struct output_state first = io_module_output(node, 2 * pair);
        const struct output_state second = io_module_output(node, 2 * pair + 1);
        sim_pdo_set_number(node, object_at(INDEX_CURRENTS, pair + 1), first.current_ma + second.current_ma);
        forbidden |= (unsigned)is_forbidden(module, pair) << (2 * pair + 1);
        missing |= ((unsigned)first.misses_current | (unsigned)second.misses_current << 1) << 2 * pair;
    }
    if (!sim_node_communicates(node))
        return;
    io_module_set_fault(node, FAULT_SUPPLY, module->supply_mv < SUPPLY_LOWEST_MV, 0);
    io_module_set_fault(node, FAULT_MODES, forbidden != 0, (uint8_t)forbidden);
    /* The first such channel, coded as the manual prints it: 0 for channel 1, and bit 0 for channel 2. */
    io_module_set_fault(node, FAULT_LOAD, missing != 0, (uint8_t)((missing & (0u - missing)) >> 1));
}
