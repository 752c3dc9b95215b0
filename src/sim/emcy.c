#include "sim/emcy.h"

#include "base/bytes.h"
#include "sim/cob_id.h"
#include "sim/values.h"

#include <string.h>

enum { ERROR_REGISTER = 0x1001, ERROR_HISTORY = 0x1003, EMCY_COB_ID = 0x1014, HISTORY_MAX = 0xFE };
enum { ERROR_BEHAVIOUR = 0x1029, GO_PRE_OPERATIONAL = 0, GO_STOPPED = 2, EMCY_ERROR_CONTROL = 0x8130 };

static void remember(struct sim_node *node, uint32_t error) {
    uint64_t count = sim_number_get(node, object_at(ERROR_HISTORY, 0));
    if (count < HISTORY_MAX && dictionary_find(&node->dictionary, object_at(ERROR_HISTORY, (unsigned)count + 1)))
        count++;
    for (unsigned sub = (unsigned)count; sub > 1; sub--)
        sim_number_set(node, object_at(ERROR_HISTORY, sub), sim_number_get(node, object_at(ERROR_HISTORY, sub - 1)));
    sim_number_set(node, object_at(ERROR_HISTORY, 1), error);
    sim_number_set(node, object_at(ERROR_HISTORY, 0), count);
}

static uint32_t emcy_cob_id(const struct sim_node *node) {
    const struct object object = object_at(EMCY_COB_ID, 0);
    return dictionary_find(&node->dictionary, object) ? (uint32_t)sim_number_get(node, object)
                                                      : (uint32_t)COB_EMCY + node->id;
}

static uint8_t error_register(const struct sim_node *node) {
    return (uint8_t)sim_number_get(node, object_at(ERROR_REGISTER, 0));
}

static void report(struct sim_node *node, const struct sim_emcy *emcy, uint8_t bits) {
    sim_pdo_set_number(node, object_at(ERROR_REGISTER, 0), bits);
    node->emcy_code = emcy->code;
    const uint32_t cob_id = emcy_cob_id(node);
    if (!sim_node_communicates(node) || (cob_id & COB_ID_INVALID))
        return;
    struct frame frame = sim_cob_id_frame(cob_id, 8);
    le_put(frame.data, 2, emcy->code);
    frame.data[2] = bits;
    memcpy(frame.data + 3, emcy->detail, sizeof emcy->detail);
    sim_node_send(node, &frame);
}

void sim_emcy_raise(struct sim_node *node, const struct sim_emcy *emcy) {
    remember(node, emcy->code | (uint32_t)le_get16(emcy->detail) << 16);
    report(node, emcy, error_register(node) | emcy->register_bits);
}

void sim_emcy_raise_code(struct sim_node *node, uint16_t code) {
    static const struct {
        uint16_t first, last;
        uint8_t bit;
    } classes[] = { { 0x2000, 0x2FFF, 0x02 },
                    { 0x3000, 0x3FFF, 0x04 },
                    { 0x4000, 0x4FFF, 0x08 },
                    { 0x8100, 0x82FF, SIM_ERROR_COMMUNICATION },
                    { 0xFF00, 0xFFFF, 0x80 } };
    struct sim_emcy emcy = { .code = code, .register_bits = SIM_ERROR_GENERIC };
    for (size_t i = 0; i < COUNT_OF(classes); i++)
        if (code >= classes[i].first && code <= classes[i].last)
            emcy.register_bits |= classes[i].bit;
    sim_emcy_raise(node, &emcy);
}

void sim_emcy_clear(struct sim_node *node, uint8_t register_bits) {
    const uint8_t left = (uint8_t)(error_register(node) & ~register_bits);
    report(node, &(struct sim_emcy){ 0 }, left ? left | SIM_ERROR_GENERIC : 0);
}

void sim_emcy_clear_history(struct sim_node *node) {
    for (unsigned sub = 0; sub <= HISTORY_MAX; sub++)
        sim_number_set(node, object_at(ERROR_HISTORY, sub), 0);
}

void sim_communication_error(struct sim_node *node) {
    sim_emcy_raise_code(node, EMCY_ERROR_CONTROL);
    const uint64_t behaviour = sim_number_or(node, object_at(ERROR_BEHAVIOUR, 1), GO_PRE_OPERATIONAL);
    if (behaviour == GO_STOPPED)
        node->nmt = NMT_STOPPED;
    else if (behaviour == GO_PRE_OPERATIONAL && node->nmt == NMT_OPERATIONAL)
        node->nmt = NMT_PRE_OPERATIONAL;
}

static void reset(struct sim_node *node, enum sim_reset kind) {
    (void)kind;
    sim_number_set(node, object_at(ERROR_REGISTER, 0), 0);
    node->emcy_code = 0;
}

static void emcy_state(struct sim_node *node, struct sim_state state) {
    node->emcy_code = (uint16_t)sim_state_number(state, "code", node->emcy_code, UINT16_MAX);
}

const struct sim_service sim_emcy_service = { .name = "emcy", .reset = reset, .state = emcy_state };

static enum sdo_abort check(const struct sim_node *node, const struct dictionary_entry *entry, uint64_t number) {
    if (entry->object.index == EMCY_COB_ID)
        return sim_cob_id_check(node, entry, (uint32_t)number, !(emcy_cob_id(node) & COB_ID_INVALID));
    return object_equal(entry->object, object_at(ERROR_HISTORY, 0)) && number != 0 ? SDO_ABORT_VALUE : SDO_OK;
}

static void written(struct sim_node *node, const struct dictionary_entry *entry, bool changed) {
    if (changed && entry->object.index == ERROR_HISTORY && sim_number_get(node, object_at(ERROR_HISTORY, 0)) == 0)
        sim_emcy_clear_history(node);
}

const struct sim_service sim_emcy_rules_service = { .name = "emcy_rules", .check = check, .written = written };
