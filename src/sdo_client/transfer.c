#include "sdo_client/transfer.h"

#include "base/quantity.h"
#include "canopen/protocol.h"
#include "canopen/sdo_wire.h"

#include <string.h>

static const struct sdo_step wait_on = { .send = false };
static const struct sdo_step stray = { .stray = true };

static uint32_t request_id(const struct sdo_transfer *transfer) {
    return COB_SDO_REQUEST + transfer->request.node;
}

static struct sdo_step send(struct frame frame) {
    return (struct sdo_step){ .send = true, .tx = frame };
}

static struct sdo_step finish(struct sdo_transfer *transfer) {
    transfer->state = SDO_DONE;
    return wait_on;
}

struct frame sdo_abort_frame(const struct sdo_transfer *transfer, enum sdo_abort code) {
    return sdo_frame(request_id(transfer), SDO_ABORT, transfer->request.object, (uint32_t)code);
}

/* The caller has set transfer->err. */
static struct sdo_step give_up(struct sdo_transfer *transfer, enum sdo_abort code) {
    transfer->state = SDO_FAILED;
    return send(sdo_abort_frame(transfer, code));
}

static struct sdo_step malformed(struct sdo_transfer *transfer, const struct frame *rx, const char *why,
                                 enum sdo_abort code) {
    err_format(&transfer->err, ERR_PROTOCOL, "the answer %s %s", frame_format(rx).text, why);
    return give_up(transfer, code);
}

static struct sdo_step cut_short(struct sdo_transfer *transfer, const struct frame *rx) {
    return malformed(transfer, rx, "is shorter than what it announces", SDO_ABORT_LENGTH);
}

static struct sdo_step too_large(struct sdo_transfer *transfer) {
    err_format(&transfer->err, ERR_DAMAGED, "the value is larger than the limit of %s",
               format_size(transfer->request.upload_limit).text);
    return give_up(transfer, SDO_ABORT_OUT_OF_MEMORY);
}

static struct sdo_step next_segment(struct sdo_transfer *transfer) {
    const struct sdo_request *request = &transfer->request;
    struct frame frame = { .id = request_id(transfer), .length = 8, .data = { transfer->toggle ? SDO_TOGGLE : 0 } };
    transfer->state = SDO_SEGMENTS;
    if (request->upload) {
        frame.data[0] |= SDO_UPLOAD_SEGMENT;
        return send(frame);
    }
    const size_t left = request->size - transfer->sent;
    const size_t size = left < SDO_SEGMENT_BYTES ? left : SDO_SEGMENT_BYTES;
    frame.data[0] |= (uint8_t)((SDO_SEGMENT_BYTES - size) << 1 | (size == left ? SDO_LAST_SEGMENT : 0));
    if (size > 0)
        memcpy(frame.data + 1, request->data + transfer->sent, size);
    transfer->sent += size;
    return send(frame);
}

/* Keeps uploaded bytes, then finishes or asks for more. */
static struct sdo_step take(struct sdo_transfer *transfer, const uint8_t *data, size_t size, bool is_last) {
    if (transfer->request.upload->size + size > transfer->request.upload_limit)
        return too_large(transfer);
    if (!buffer_append(transfer->request.upload, data, size)) {
        err_format(&transfer->err, ERR_IO, "out of memory");
        return give_up(transfer, SDO_ABORT_OUT_OF_MEMORY);
    }
    return is_last ? finish(transfer) : next_segment(transfer);
}

static struct sdo_step on_upload_initiated(struct sdo_transfer *transfer, const struct frame *rx) {
    const uint8_t command = rx->data[0];
    transfer->is_expedited = command & SDO_EXPEDITED;
    transfer->size_announced = command & SDO_SIZE_GIVEN;
    if (transfer->is_expedited) {
        const size_t size = transfer->size_announced ? sdo_expedited_size(command) : rx->length - 4u;
        transfer->announced_size = (uint32_t)size;
        return size == 0 || rx->length < 4 + size ? cut_short(transfer, rx) : take(transfer, rx->data + 4, size, true);
    }
    if (!transfer->size_announced)
        return next_segment(transfer);
    if (rx->length < 8)
        return cut_short(transfer, rx);
    transfer->announced_size = le_get32(rx->data + 4);
    return transfer->announced_size > transfer->request.upload_limit ? too_large(transfer) : next_segment(transfer);
}

static struct sdo_step on_initiated(struct sdo_transfer *transfer, const struct frame *rx) {
    const struct sdo_request *request = &transfer->request;
    const unsigned expected = request->upload ? SDO_INITIATE_UPLOAD_ANSWER : SDO_INITIATE_DOWNLOAD_ANSWER;
    if ((rx->data[0] & SDO_SPECIFIER_MASK) != expected)
        return stray;
    if (rx->length < 4)
        return cut_short(transfer, rx);
    const struct object named = sdo_frame_object(rx);
    if (!object_equal(named, request->object)) {
        if (!transfer->is_expedited || !object_equal(named, object_at(request->object.index, 0)))
            return stray;
        transfer->confirmed_as_sub_0 = true;
    }
    if (request->upload)
        return on_upload_initiated(transfer, rx);
    return transfer->is_expedited ? finish(transfer) : next_segment(transfer);
}

static struct sdo_step on_segment(struct sdo_transfer *transfer, const struct frame *rx) {
    const struct sdo_request *request = &transfer->request;
    const uint8_t command = rx->data[0];
    const unsigned expected = request->upload ? SDO_UPLOAD_SEGMENT_ANSWER : SDO_DOWNLOAD_SEGMENT_ANSWER;
    if ((command & SDO_SPECIFIER_MASK) != expected || frame_equal(rx, &transfer->last_answer))
        return stray;
    if (((command & SDO_TOGGLE) != 0) != transfer->toggle)
        return malformed(transfer, rx, "has the wrong toggle bit", SDO_ABORT_TOGGLE);
    transfer->toggle = !transfer->toggle;
    if (!request->upload)
        return transfer->sent == request->size ? finish(transfer) : next_segment(transfer);
    const size_t size = sdo_segment_size(command);
    if (rx->length < 1 + size)
        return cut_short(transfer, rx);
    if (size == 0 && !(command & SDO_LAST_SEGMENT)) /* would let a transfer run for ever below any limit */
        return malformed(transfer, rx, "is an empty segment that is not the last", SDO_ABORT_LENGTH);
    return take(transfer, rx->data + 1, size, command & SDO_LAST_SEGMENT);
}

static struct sdo_step on_abort(struct sdo_transfer *transfer, const struct frame *rx) {
    const struct object named = sdo_frame_object(rx);
    if (!object_equal(named, transfer->request.object) && object_key(named) != 0)
        return stray;
    if (rx->length < 8)
        return cut_short(transfer, rx);
    const uint32_t code = le_get32(rx->data + 4);
    err_format(&transfer->err, ERR_ABORTED, "the device refused: %s (SDO abort 0x%08X)", sdo_abort_text(code), code);
    transfer->err.sdo_abort = code;
    transfer->state = SDO_FAILED;
    return wait_on;
}

static struct sdo_step on_answer(struct sdo_transfer *transfer, const struct frame *rx) {
    if (rx->length == 0)
        return stray;
    if ((rx->data[0] & SDO_SPECIFIER_MASK) == SDO_ABORT)
        return on_abort(transfer, rx);
    return transfer->state == SDO_INITIATING ? on_initiated(transfer, rx) : on_segment(transfer, rx);
}

struct sdo_step sdo_begin(struct sdo_transfer *transfer, const struct sdo_request *request, uint64_t now_us) {
    memset(transfer, 0, offsetof(struct sdo_transfer, err.text) + 1); /* the text is large, and transfers are many */
    transfer->request = *request;
    transfer->deadline_us = now_us + request->timeout_us;
    const uint32_t id = request_id(transfer);
    if (request->upload)
        return send(sdo_frame(id, SDO_INITIATE_UPLOAD, request->object, 0));
    transfer->is_expedited = request->size >= 1 && request->size <= SDO_EXPEDITED_BYTES;
    const unsigned command = SDO_INITIATE_DOWNLOAD | SDO_SIZE_GIVEN;
    if (!transfer->is_expedited)
        return send(sdo_frame(id, command, request->object, (uint32_t)request->size));
    const unsigned unused = SDO_EXPEDITED_BYTES - (unsigned)request->size;
    return send(sdo_frame(id, command | SDO_EXPEDITED | unused << 2, request->object,
                          (uint32_t)le_get(request->data, request->size)));
}

struct sdo_step sdo_advance(struct sdo_transfer *transfer, const struct frame *rx, uint64_t now_us) {
    struct sdo_step step = wait_on;
    if (!sdo_is_running(transfer))
        return step;
    if (rx && frame_is(rx, request_id(transfer)))
        transfer->is_disturbed = true;
    /* Segments name no object, so they might be the other client's. An abort would end that one's transfer too. */
    if (transfer->is_disturbed && transfer->request.upload && transfer->state != SDO_INITIATING) {
        err_format(&transfer->err, ERR_PROTOCOL, "another SDO client is talking to the node; stop it, and try again");
        transfer->state = SDO_FAILED;
        return step;
    }
    if (rx && frame_is(rx, COB_SDO_ANSWER + transfer->request.node)) {
        step = on_answer(transfer, rx);
        if (!step.stray) {
            transfer->has_answer = true;
            transfer->last_answer = *rx;
            transfer->deadline_us = now_us + transfer->request.timeout_us;
            return step;
        }
    }
    if (now_us < transfer->deadline_us) /* other traffic must not postpone the time-out */
        return step;
    err_format(&transfer->err, ERR_TIMEOUT, "no answer within %s", format_duration(transfer->request.timeout_us).text);
    return give_up(transfer, SDO_ABORT_TIMEOUT);
}
