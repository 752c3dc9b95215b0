#include "devices/monitor/sdo_watch.h"

#include "canopen/sdo_wire.h"

#include <string.h>

#define HEADER_BYTES 4u
#define BLOCK_CONFIRMATION_BYTES 2u

static unsigned specifier(const struct frame *frame) {
    return frame->data[0] & SDO_SPECIFIER_MASK;
}

static bool is_block_command(const struct frame *frame, unsigned wanted, unsigned subcommand) {
    return specifier(frame) == wanted && (frame->data[0] & SDO_BLOCK_SUBCOMMAND_MASK) == subcommand;
}

/* The side that sends a block's data has one bit for its subcommand. */
static bool is_block_sender_command(const struct frame *frame, unsigned subcommand) {
    return specifier(frame) == SDO_BLOCK_DOWNLOAD && (frame->data[0] & SDO_BLOCK_END) == subcommand;
}

static void report(struct sdo_watch *watch, enum transfer_outcome outcome) {
    watch->transfer.outcome = outcome;
    watch->report(watch->context, watch->node, &watch->transfer);
}

static void end(struct sdo_watch *watch, enum transfer_outcome outcome) {
    report(watch, outcome);
    watch->phase = WATCH_IDLE;
}

static void succeed(struct sdo_watch *watch) {
    end(watch, watch->transfer.has_value ? TRANSFER_DONE : TRANSFER_INCONSISTENT);
}

bool sdo_watch_is_pending(const struct sdo_watch *watch) {
    return watch->phase != WATCH_IDLE && !watch->is_overdue;
}

void sdo_watch_overdue(struct sdo_watch *watch) {
    if (sdo_watch_is_pending(watch))
        report(watch, TRANSFER_UNFINISHED);
    watch->is_overdue = true;
    if (watch->phase == WATCH_BLOCK_DATA) /* or the next request would pass for a segment */
        watch->phase = WATCH_IDLE;
}

void sdo_watch_drop(struct sdo_watch *watch) {
    sdo_watch_overdue(watch);
    watch->phase = WATCH_IDLE;
}

static void begin(struct sdo_watch *watch, const struct frame *frame, bool is_write, enum transfer_mode mode) {
    sdo_watch_drop(watch);
    *watch = (struct sdo_watch){
        .report = watch->report,
        .context = watch->context,
        .node = watch->node,
        .phase = WATCH_ASKED,
        .transfer = { .object = sdo_frame_object(frame), .has_direction = true, .is_write = is_write, .mode = mode },
    };
}

static void keep(struct sdo_watch *watch, uint64_t at, const uint8_t *bytes, size_t size) {
    if (at < MONITOR_VALUE_LIMIT) {
        const size_t room = MONITOR_VALUE_LIMIT - (size_t)at;
        memcpy(watch->transfer.data + at, bytes, size < room ? size : room);
    }
}

static void close_value(struct sdo_watch *watch) {
    watch->transfer.has_value = !watch->has_gap && (!watch->has_size || watch->announced_size == watch->transfer.size);
}

static void note_size(struct sdo_watch *watch, const struct frame *frame, unsigned flag) {
    watch->has_size = (frame->data[0] & flag) && frame->length == sizeof frame->data;
    watch->announced_size = le_get32(frame->data + HEADER_BYTES);
}

/* From the frame with which the data's sender opens an expedited or a segmented transfer. */
static void open_value(struct sdo_watch *watch, const struct frame *frame) {
    struct monitor_transfer *transfer = &watch->transfer;
    const uint8_t command = frame->data[0];
    if (!(command & SDO_EXPEDITED)) {
        transfer->mode = TRANSFER_SEGMENTED;
        note_size(watch, frame, SDO_SIZE_GIVEN);
        return;
    }
    const size_t present = frame->length - HEADER_BYTES;
    transfer->mode = TRANSFER_EXPEDITED;
    transfer->size_is_open = !(command & SDO_SIZE_GIVEN);
    watch->has_gap = present < (transfer->size_is_open ? 1 : sdo_expedited_size(command));
    transfer->size = transfer->size_is_open || watch->has_gap ? present : sdo_expedited_size(command);
    keep(watch, 0, frame->data + HEADER_BYTES, present);
    close_value(watch);
}

static bool take_initiation(struct sdo_watch *watch, const struct frame *frame) {
    if (frame->length < HEADER_BYTES)
        return false;
    if (specifier(frame) == SDO_INITIATE_UPLOAD) {
        begin(watch, frame, false, TRANSFER_UNKNOWN);
    } else if (specifier(frame) == SDO_INITIATE_DOWNLOAD) {
        begin(watch, frame, true, TRANSFER_UNKNOWN);
        open_value(watch, frame);
    } else if (is_block_command(frame, SDO_BLOCK_UPLOAD, 0)) {
        begin(watch, frame, false, TRANSFER_BLOCK);
    } else if (is_block_sender_command(frame, 0)) {
        begin(watch, frame, true, TRANSFER_BLOCK);
        note_size(watch, frame, SDO_BLOCK_SIZE_GIVEN);
    } else {
        return false;
    }
    return true;
}

static bool take_write_answer(struct sdo_watch *watch, const struct frame *frame) {
    const struct monitor_transfer *transfer = &watch->transfer;
    const struct object object = sdo_frame_object(frame);
    /* Some devices confirm every write with sub-index 0. */
    if (object.index != transfer->object.index || (object.sub != transfer->object.sub && object.sub != 0))
        return false;
    if (transfer->mode == TRANSFER_BLOCK ? !is_block_command(frame, SDO_BLOCK_DOWNLOAD_ANSWER, 0)
                                         : specifier(frame) != SDO_INITIATE_DOWNLOAD_ANSWER)
        return false;
    if (transfer->mode == TRANSFER_EXPEDITED)
        succeed(watch);
    else
        watch->phase = transfer->mode == TRANSFER_BLOCK ? WATCH_BLOCK_DATA : WATCH_SEGMENTS;
    return true;
}

static bool take_read_answer(struct sdo_watch *watch, const struct frame *frame) {
    if (!object_equal(sdo_frame_object(frame), watch->transfer.object))
        return false;
    if (watch->transfer.mode == TRANSFER_BLOCK && is_block_sender_command(frame, 0)) {
        note_size(watch, frame, SDO_BLOCK_SIZE_GIVEN);
        watch->phase = WATCH_BLOCK_START;
        return true;
    }
    if (specifier(frame) != SDO_INITIATE_UPLOAD_ANSWER)
        return false;
    open_value(watch, frame);
    watch->phase = WATCH_SEGMENTS;
    if (watch->transfer.mode == TRANSFER_EXPEDITED)
        succeed(watch);
    return true;
}

static bool take_segment(struct sdo_watch *watch, const struct frame *frame) {
    if (specifier(frame) != SDO_DOWNLOAD_SEGMENT) /* the same code in both directions */
        return false;
    const uint8_t command = frame->data[0];
    const size_t size = sdo_segment_size(command);
    if ((command & SDO_TOGGLE) != watch->toggle) {
        if (memcmp(frame->data, watch->last_segment, sizeof frame->data) == 0) /* CAN may deliver a frame twice */
            return true;
        watch->has_gap = true;
    }
    watch->has_gap |= frame->length <= size;
    watch->toggle = (command & SDO_TOGGLE) ^ SDO_TOGGLE;
    memcpy(watch->last_segment, frame->data, sizeof frame->data);
    keep(watch, watch->transfer.size, frame->data + 1, size);
    watch->transfer.size += size;
    if (command & SDO_LAST_SEGMENT) {
        close_value(watch);
        watch->phase = WATCH_CLOSING;
        if (!watch->transfer.is_write)
            succeed(watch);
    }
    return true;
}

static bool take_block_segment(struct sdo_watch *watch, const struct frame *frame) {
    const uint8_t number = frame->data[0] & SDO_BLOCK_SEGMENTS_MAX;
    if (frame->data[0] & SDO_BLOCK_LAST_SEGMENT)
        watch->block_last = number;
    if (number == watch->block_seen + 1 && (frame->length == sizeof frame->data || number == watch->block_last)) {
        keep(watch, watch->transfer.size + (uint64_t)watch->block_seen * SDO_SEGMENT_BYTES, frame->data + 1,
             SDO_SEGMENT_BYTES);
        watch->block_seen = number;
    }
    return number != 0;
}

/* Segments count only once they are acknowledged, since the rest is sent again. */
static bool take_acknowledgement(struct sdo_watch *watch, const struct frame *frame) {
    if (frame->length < BLOCK_CONFIRMATION_BYTES || !is_block_command(frame, SDO_BLOCK_UPLOAD, SDO_BLOCK_ACKNOWLEDGE))
        return false;
    const uint8_t taken = frame->data[1];
    watch->has_gap |= taken > watch->block_seen;
    watch->transfer.size += (uint64_t)taken * SDO_SEGMENT_BYTES;
    if (watch->block_last != 0 && taken == watch->block_last)
        watch->phase = WATCH_BLOCK_END;
    watch->block_seen = watch->block_last = 0;
    return true;
}

static bool take_block_end(struct sdo_watch *watch, const struct frame *frame) {
    if (!is_block_sender_command(frame, SDO_BLOCK_END))
        return false;
    watch->transfer.size -= frame->data[0] >> 2 & 7U;
    close_value(watch);
    watch->phase = WATCH_CLOSING;
    return true;
}

static bool take_last_confirmation(struct sdo_watch *watch, const struct frame *frame) {
    const bool fits = watch->transfer.mode == TRANSFER_BLOCK ? is_block_command(frame, SDO_BLOCK_UPLOAD, SDO_BLOCK_END)
                                                             : specifier(frame) == SDO_DOWNLOAD_SEGMENT_ANSWER;
    if (fits)
        succeed(watch);
    return fits;
}

static bool take_abort(struct sdo_watch *watch, const struct frame *frame, bool is_request) {
    if (frame->length < sizeof frame->data)
        return false;
    const enum transfer_outcome outcome = is_request ? TRANSFER_CANCELLED : TRANSFER_REFUSED;
    const uint32_t code = le_get32(frame->data + HEADER_BYTES);
    const struct object object = sdo_frame_object(frame);
    const bool is_for_another =
        watch->phase == WATCH_ASKED && object.index != 0 && object.index != watch->transfer.object.index;
    if (watch->phase == WATCH_IDLE || is_for_another) {
        struct monitor_transfer alone = { .object = object, .outcome = outcome, .abort_code = code };
        watch->report(watch->context, watch->node, &alone);
    } else {
        watch->transfer.abort_code = code;
        end(watch, outcome);
    }
    return true;
}

static bool continue_transfer(struct sdo_watch *watch, const struct frame *frame, bool is_request) {
    const bool is_write = watch->transfer.is_write, from_sender = is_request == is_write;
    switch (watch->phase) {
    case WATCH_ASKED:
        return !is_request && frame->length >= HEADER_BYTES &&
               (is_write ? take_write_answer(watch, frame) : take_read_answer(watch, frame));
    case WATCH_SEGMENTS:
        return from_sender ? take_segment(watch, frame)
                           : specifier(frame) == (is_write ? SDO_DOWNLOAD_SEGMENT_ANSWER : SDO_UPLOAD_SEGMENT);
    case WATCH_BLOCK_START:
        if (!is_request || !is_block_command(frame, SDO_BLOCK_UPLOAD, SDO_BLOCK_START))
            return false;
        watch->phase = WATCH_BLOCK_DATA;
        return true;
    case WATCH_BLOCK_DATA:
        return from_sender ? take_block_segment(watch, frame) : take_acknowledgement(watch, frame);
    case WATCH_BLOCK_END:
        return from_sender && take_block_end(watch, frame);
    case WATCH_CLOSING:
        return !from_sender && take_last_confirmation(watch, frame);
    case WATCH_IDLE:
        break;
    }
    return false;
}

bool sdo_watch_frame(struct sdo_watch *watch, const struct frame *frame, bool is_request) {
    if (frame->length == 0)
        return false;
    if (frame->data[0] == SDO_ABORT)
        return take_abort(watch, frame, is_request);
    if (continue_transfer(watch, frame, is_request)) {
        watch->is_overdue = false;
        return true;
    }
    return is_request && take_initiation(watch, frame);
}
