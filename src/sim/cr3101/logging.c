/* How values become records in the four operating modes (manual, chapter 6). */
#include "sim/cr3101/logger.h"

#include "base/bytes.h"
#include "base/quantity.h"
#include "sim/values.h"

#include <string.h>

#define INTERVAL_UNIT_US (10 * US_PER_MS)

static bool can_log(const struct logger *logger, unsigned file) {
    const struct file_layout *layout = logger_layout(logger, file);
    return file_is_logging(layout) && layout->active != 0 && logger_slots(logger, file) > 0 &&
           logger->pdo_mode == PDO_MODE_LOGGING && !logger->is_protected && !logger->files[file].is_stuck;
}

static bool is_full(const struct logger *logger, unsigned file) {
    const struct file_layout *layout = logger_layout(logger, file);
    return !layout->ring && layout->pointer >= logger_slots(logger, file);
}

/* Stores the draft in the next slot. Assumption: its values stay, for components that the next record lacks. */
static enum sdo_abort close_record(struct logger *logger, unsigned file) {
    struct logger_draft *draft = &logger->files[file].draft;
    struct file_layout layout = *logger_layout(logger, file);
    const uint32_t slots = logger_slots(logger, file);
    struct record record = { .changed = draft->changed, .time = logger_clock_now(logger) };
    memcpy(record.values, draft->values, sizeof record.values);
    draft->changed = 0;
    draft->due_us = 0;
    if (!is_full(logger, file)) {
        record.address = layout.pointer < slots ? layout.pointer + 1 : 1;
        const enum sdo_abort refusal = logger_store(logger, file, &record);
        logger->files[file].is_stuck = refusal != SDO_OK;
        if (refusal != SDO_OK)
            return refusal;
        layout.pointer = record.address;
    }
    if (layout.pointer >= slots) {
        logger_report_limit(logger, file);
        if (layout.ring)
            layout.pointer = 0;
        else if (layout.mode == FILE_MODE_AUTOINCREMENT)
            layout.mode = FILE_MODE_READ;
    }
    logger->files[file].pointer = (struct logger_pair){ 0 };
    return logger_save_layout(logger, file, &layout);
}

void logger_interrupt(struct logger *logger, unsigned file) {
    struct logger_draft *draft = &logger->files[file].draft;
    if (draft->due_us != 0 && logger_layout(logger, file)->mode == FILE_MODE_AUTOINCREMENT)
        (void)close_record(logger, file);
    draft->due_us = 0;
}

static void merge(uint32_t *into, const uint32_t *values, uint16_t changed) {
    for (unsigned i = 0; i < FILE_COMPONENTS; i++)
        if (changed >> i & 1)
            into[i] = values[i];
}

static enum sdo_abort write_directly(struct logger *logger, unsigned file, const uint32_t *values, uint16_t changed) {
    struct record record;
    const enum sdo_abort refusal = logger_load_current(logger, file, &record);
    if (refusal != SDO_OK)
        return refusal;
    merge(record.values, values, changed);
    record.changed |= changed;
    record.time = logger_clock_now(logger);
    return logger_store(logger, file, &record);
}

/* Four bits for each component: its DEFTYPE, or 0 if it is inactive. */
static uint32_t packed_types(const struct file_layout *layout) {
    uint32_t types = 0;
    for (unsigned i = 0; i < FILE_COMPONENTS; i++)
        if (file_has_component(layout, i))
            types |= (layout->components[i].deftype & 0xFU) << 4 * i;
    return types;
}

static uint64_t interval_end_us(const struct logger *logger, const struct file_layout *layout) {
    return sim_node_now_us(logger->node) + layout->interval_10ms * INTERVAL_UNIT_US;
}

enum sdo_abort logger_take_values(struct logger *logger, unsigned file, const uint32_t values[FILE_COMPONENTS],
                                  uint16_t changed) {
    const struct file_layout *layout = logger_layout(logger, file);
    if (layout->mode == FILE_MODE_DIRECT)
        return write_directly(logger, file, values, changed);
    if (!can_log(logger, file) || (layout->mode == FILE_MODE_CYCLIC && is_full(logger, file)))
        return SDO_ABORT_DEVICE_STATE;
    struct logger_draft *draft = &logger->files[file].draft;
    merge(draft->values, values, changed);
    draft->changed |= changed;
    draft->types = packed_types(layout);
    if (layout->interval_10ms == 0) /* assumption: then every frame is a record, in either mode */
        return close_record(logger, file);
    if (layout->mode == FILE_MODE_AUTOINCREMENT && draft->due_us == 0)
        draft->due_us = interval_end_us(logger, layout);
    return SDO_OK;
}

/* Assumption: a frame fills the active components in order, unpadded, as far as whole values reach. */
static void take_frame(struct logger *logger, unsigned file, const struct frame *frame) {
    const struct file_layout *layout = logger_layout(logger, file);
    uint32_t values[FILE_COMPONENTS] = { 0 };
    uint16_t changed = 0;
    size_t offset = 0;
    for (unsigned i = 0; i < FILE_COMPONENTS; i++) {
        if (!file_has_component(layout, i))
            continue;
        const size_t size = component_type(layout->components[i].deftype)->size;
        if (offset + size > frame->length)
            break;
        values[i] = (uint32_t)le_get(frame->data + offset, size);
        changed |= (uint16_t)(1U << i);
        offset += size;
    }
    if (changed != 0)
        (void)logger_take_values(logger, file, values, changed);
}

/* Assumption: receive PDO n feeds file n, and bit 29 of its COB-ID asks for a 29-bit identifier. */
void logger_receive(struct sim_node *node, const struct frame *frame) {
    struct logger *logger = node->device;
    if (node->nmt != NMT_OPERATIONAL || frame->remote || logger->pdo_mode > PDO_MODE_READ)
        return;
    const unsigned listening = logger->pdo_mode == PDO_MODE_READ ? 1 : CARD_FILES;
    for (unsigned file = 0; file < listening; file++) {
        const uint32_t cob_id = (uint32_t)sim_number_get(node, object_at(INDEX_RPDO + file, 1));
        if ((cob_id & COB_ID_INVALID) || !cob_id_matches(cob_id, frame))
            continue;
        logger->bus_busy_until_us = sim_node_now_us(node) + LED_AFTERGLOW_US;
        if (!logger->card)
            (void)logger_report_no_access(logger);
        else if (logger->pdo_mode == PDO_MODE_READ)
            logger_answer_request(logger, frame);
        else
            take_frame(logger, file, frame);
    }
}

static void advance_file(struct logger *logger, unsigned file) {
    const struct file_layout *layout = logger_layout(logger, file);
    struct logger_draft *draft = &logger->files[file].draft;
    if (draft->types != 0 && draft->types != packed_types(layout))
        *draft = (struct logger_draft){ 0 };
    if (!can_log(logger, file)) {
        draft->due_us = 0;
        return;
    }
    if (draft->due_us != 0 && draft->due_us <= sim_node_now_us(logger->node))
        (void)close_record(logger, file);
    if (layout->mode != FILE_MODE_CYCLIC)
        return;
    /* Assumption: cycles, like PDOs, run only while the node is operational. */
    if (logger->node->nmt != NMT_OPERATIONAL || is_full(logger, file) || layout->interval_10ms == 0)
        draft->due_us = 0;
    else if (draft->due_us == 0)
        draft->due_us = interval_end_us(logger, layout);
}

uint64_t logger_advance(struct sim_node *node) {
    struct logger *logger = node->device;
    if (node->nmt == NMT_BOOTING)
        return SIM_NEVER;
    logger_self_test(logger);
    uint64_t next_us = SIM_NEVER;
    for (unsigned file = 0; logger->card && file < CARD_FILES; file++) {
        advance_file(logger, file);
        const uint64_t due_us = logger->files[file].draft.due_us;
        if (due_us != 0 && due_us < next_us)
            next_us = due_us;
    }
    return next_us;
}
