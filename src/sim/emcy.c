#include "sim/emcy.h"

#include "base/bytes.h"
#include "sim/values.h"

#include <string.h>

enum { ERROR_REGISTER = 0x1001, ERROR_HISTORY = 0x1003, EMCY_COB_ID = 0x1014, HISTORY_MAX = 0xFE };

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

void sim_emcy_raise(struct sim_node *node, const struct sim_emcy *emcy) {
    const uint8_t bits = (uint8_t)(sim_number_get(node, object_at(ERROR_REGISTER, 0)) | emcy->register_bits);
    sim_number_set(node, object_at(ERROR_REGISTER, 0), bits);
    remember(node, emcy->code | (uint32_t)le_get16(emcy->detail) << 16);

    const uint32_t cob_id = emcy_cob_id(node);
    if (!sim_node_communicates(node) || (cob_id & COB_ID_INVALID))
        return;
    struct frame frame = { .extended = (cob_id & COB_ID_EXTENDED) != 0, .length = 8 };
    frame.id = cob_id & (frame.extended ? FRAME_EXTENDED_ID_MAX : FRAME_STANDARD_ID_MAX);
    le_put(frame.data, 2, emcy->code);
    frame.data[2] = bits;
    memcpy(frame.data + 3, emcy->detail, sizeof emcy->detail);
    sim_node_send(node, &frame);
}

static void reset(struct sim_node *node, enum sim_reset kind) {
    (void)kind;
    sim_number_set(node, object_at(ERROR_REGISTER, 0), 0);
}

const struct sim_service sim_emcy_service = { .name = "emcy", .reset = reset };
