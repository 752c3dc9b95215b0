/* PDO read mode, 20F5 = 1 (manual, chapter 10). */
#include "sim/cr3101/logger.h"

#include "base/bytes.h"

#include <string.h>

enum { AT_FILE = 0, AT_POINTER = 1, AT_PART = 5, REQUEST_SIZE = 6 };
enum { WANTS_VALUES = 0, WANTS_TIME = 1 };

/* A value that straddles the eighth byte is cut there. */
static void put_values(const struct file_layout *layout, const struct record *record, uint8_t spare,
                       struct frame *answer) {
    uint8_t bytes[sizeof record->values];
    memset(bytes, spare == SPARE_RUBBISH ? SIM_RUBBISH : 0, sizeof bytes);
    size_t size = 0;
    for (unsigned i = 0; i < FILE_COMPONENTS; i++) {
        if (!file_has_component(layout, i))
            continue;
        const size_t width = component_type(layout->components[i].deftype)->size;
        le_put(bytes + size, width, record->values[i]);
        size += width;
    }
    memcpy(answer->data, bytes, sizeof answer->data);
    if (spare == SPARE_LEFT_OUT && size < answer->length)
        answer->length = (uint8_t)size;
}

static void put_time(const struct record_time *time, struct frame *answer) {
    answer->data[0] = (uint8_t)(time->millisecond >> 8);
    answer->data[1] = (uint8_t)time->millisecond;
    for (unsigned sub = SUB_SECOND; sub <= SUB_YEAR; sub++)
        answer->data[sub] = (uint8_t)logger_time_field(time, sub);
}

static void move_pointer(struct logger *logger, unsigned file, uint32_t pointer) {
    struct file_layout layout = *logger_layout(logger, file);
    layout.pointer = pointer;
    logger->files[file].pointer = (struct logger_pair){ 0 };
    (void)logger_save_layout(logger, file, &layout);
}

/* Assumption: a request that cannot be met gets no answer, since the answer has no room for a refusal. */
void logger_answer_request(struct logger *logger, const struct frame *request) {
    if (request->length < REQUEST_SIZE || request->data[AT_FILE] >= CARD_FILES || request->data[AT_PART] > WANTS_TIME)
        return;
    const unsigned file = request->data[AT_FILE];
    const struct file_layout *layout = logger_layout(logger, file);
    const uint32_t pointer = le_get32(request->data + AT_POINTER);
    const uint32_t address = logger->habits[HABIT_POINTER_BASE] == POINTER_FROM_0 ? pointer + 1 : pointer;
    struct record record;
    if (address == 0 || address > layout->count || logger_load(logger, file, address, &record) != SDO_OK)
        return;
    struct frame answer = { .id = (uint32_t)COB_TPDO1 + logger->node->id, .length = 8 };
    if (request->data[AT_PART] == WANTS_VALUES)
        put_values(layout, &record, logger->habits[HABIT_PDO_PADDING], &answer);
    else
        put_time(&record.time, &answer);
    sim_node_send(logger->node, &answer);
    if (logger->habits[HABIT_PDO_POINTER] == REQUEST_MOVES_POINTER)
        move_pointer(logger, file, pointer);
}
