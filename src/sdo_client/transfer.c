#include "sdo_client/transfer.h"

#include "base/quantity.h"
#include "canopen/sdo_wire.h"
#include "sdo_client/transfer_steps.h"

#include <string.h>

/* How long a bus that never pauses can hold up a block's segment. */
#define BACKLOG_LIMIT_US (10 * US_PER_MS)

static struct sdo_step finish(struct sdo_transfer *transfer) {
    transfer->state = SDO_DONE;
    return STEP_WAIT;
}

struct frame sdo_abort_frame(const struct sdo_transfer *transfer, enum sdo_abort code) {
    return sdo_frame(sdo_request_id(transfer), SDO_ABORT, transfer->request.object, (uint32_t)code);
}

struct sdo_step step_give_up(struct sdo_transfer *transfer, enum sdo_abort code) {
    transfer->state = SDO_FAILED;
    return step_send(sdo_abort_frame(transfer, code));
}

struct sdo_step step_malformed(struct sdo_transfer *transfer, const struct frame *rx, const char *why,
                               enum sdo_abort code) {
    err_format(&transfer->err, ERR_PROTOCOL, "the answer %s %s", frame_format(rx).text, why);
    return step_give_up(transfer, code);
}

struct sdo_step step_cut_short(struct sdo_transfer *transfer, const struct frame *rx) {
    return step_malformed(transfer, rx, "is shorter than what it announces", SDO_ABORT_LENGTH);
}

struct sdo_step step_too_large(struct sdo_transfer *transfer) {
    err_format(&transfer->err, ERR_DAMAGED, "the value is larger than the limit of %s",
               format_size(upload_limit_of(transfer)).text);
    return step_give_up(transfer, SDO_ABORT_OUT_OF_MEMORY);
}

struct sdo_step step_out_of_memory(struct sdo_transfer *transfer) {
    err_format(&transfer->err, ERR_IO, "out of memory");
    return step_give_up(transfer, SDO_ABORT_OUT_OF_MEMORY);
}

static struct sdo_step next_segment(struct sdo_transfer *transfer) {
    const struct sdo_request *request = &transfer->request;
    struct frame frame = { .id = sdo_request_id(transfer), .length = 8, .data = { transfer->toggle ? SDO_TOGGLE : 0 } };
    transfer->state = SDO_SEGMENTS;
    if (request->upload) {
        frame.data[0] |= SDO_UPLOAD_SEGMENT;
        return step_send(frame);
    }
    const size_t left = request->size - transfer->sent;
    const size_t size = left < SDO_SEGMENT_BYTES ? left : SDO_SEGMENT_BYTES;
    frame.data[0] |= (uint8_t)((SDO_SEGMENT_BYTES - size) << 1 | (size == left ? SDO_LAST_SEGMENT : 0));
    if (size > 0)
        memcpy(frame.data + 1, request->data + transfer->sent, size);
    transfer->sent += size;
    return step_send(frame);
}

/* Keeps uploaded bytes, then finishes or asks for more. */
static struct sdo_step take(struct sdo_transfer *transfer, const uint8_t *data, size_t size, bool is_last) {
    if (transfer->request.upload->size + size > upload_limit_of(transfer))
        return step_too_large(transfer);
    if (!buffer_append(transfer->request.upload, data, size))
        return step_out_of_memory(transfer);
    return is_last ? finish(transfer) : next_segment(transfer);
}

static struct sdo_step on_upload_initiated(struct sdo_transfer *transfer, const struct frame *rx) {
    const uint8_t command = rx->data[0];
    transfer->is_expedited = command & SDO_EXPEDITED;
    transfer->size_announced = command & SDO_SIZE_GIVEN;
    if (transfer->is_expedited) {
        const size_t size = transfer->size_announced ? sdo_expedited_size(command) : rx->length - 4u;
        transfer->announced_size = (uint32_t)size;
        return size == 0 || rx->length < 4 + size ? step_cut_short(transfer, rx)
                                                  : take(transfer, rx->data + 4, size, true);
    }
    if (!transfer->size_announced)
        return next_segment(transfer);
    if (rx->length < 8)
        return step_cut_short(transfer, rx);
    transfer->announced_size = le_get32(rx->data + 4);
    return transfer->announced_size > transfer->request.upload_limit ? step_too_large(transfer)
                                                                     : next_segment(transfer);
}

static struct sdo_step on_initiated(struct sdo_transfer *transfer, const struct frame *rx) {
    const struct sdo_request *request = &transfer->request;
    const unsigned expected = request->upload ? SDO_INITIATE_UPLOAD_ANSWER : SDO_INITIATE_DOWNLOAD_ANSWER;
    if ((rx->data[0] & SDO_SPECIFIER_MASK) != expected)
        return STEP_STRAY;
    if (rx->length < 4)
        return step_cut_short(transfer, rx);
    const struct object named = sdo_frame_object(rx);
    if (!object_equal(named, request->object)) {
        if (!transfer->is_expedited || !object_equal(named, object_at(request->object.index, 0)))
            return STEP_STRAY;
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
        return STEP_STRAY;
    if (((command & SDO_TOGGLE) != 0) != transfer->toggle)
        return step_malformed(transfer, rx, "has the wrong toggle bit", SDO_ABORT_TOGGLE);
    transfer->toggle = !transfer->toggle;
    if (!request->upload)
        return transfer->sent == request->size ? finish(transfer) : next_segment(transfer);
    const size_t size = sdo_segment_size(command);
    if (rx->length < 1 + size)
        return step_cut_short(transfer, rx);
    if (size == 0 && !(command & SDO_LAST_SEGMENT)) /* would let a transfer run for ever below any limit */
        return step_malformed(transfer, rx, "is an empty segment that is not the last", SDO_ABORT_LENGTH);
    return take(transfer, rx->data + 1, size, command & SDO_LAST_SEGMENT);
}

static struct sdo_step on_abort(struct sdo_transfer *transfer, const struct frame *rx) {
    const struct object named = sdo_frame_object(rx);
    if (!object_equal(named, transfer->request.object) && object_key(named) != 0)
        return STEP_STRAY;
    if (rx->length < 8)
        return step_cut_short(transfer, rx);
    const uint32_t code = le_get32(rx->data + 4);
    err_format(&transfer->err, ERR_ABORTED, "the device refused: %s (SDO abort 0x%08X)", sdo_abort_text(code), code);
    transfer->err.sdo_abort = code;
    transfer->was_declined = transfer->request.in_blocks && transfer->state == SDO_INITIATING;
    transfer->state = SDO_FAILED;
    return STEP_WAIT;
}

static struct sdo_step on_answer(struct sdo_transfer *transfer, const struct frame *rx, uint64_t now_us) {
    if (rx->length == 0)
        return STEP_STRAY;
    const unsigned specifier = rx->data[0] & SDO_SPECIFIER_MASK;
    const bool is_upload = transfer->request.upload != NULL;
    const bool in_blocks = transfer->state == SDO_BLOCKS || transfer->state == SDO_BLOCK_ENDING;
    if ((in_blocks && is_upload ? rx->data[0] : specifier) == SDO_ABORT)
        return on_abort(transfer, rx);
    if (transfer->state == SDO_SEGMENTS)
        return on_segment(transfer, rx);
    /* A server may answer a block upload as a normal one. */
    if (!in_blocks && (!transfer->request.in_blocks || (is_upload && specifier == SDO_INITIATE_UPLOAD_ANSWER)))
        return on_initiated(transfer, rx);
    return block_on_answer(transfer, rx, now_us);
}

struct sdo_step sdo_begin(struct sdo_transfer *transfer, const struct sdo_request *request, uint64_t now_us) {
    memset(transfer, 0, offsetof(struct sdo_transfer, err.text) + 1); /* the text is large, and transfers are many */
    transfer->request = *request;
    transfer->deadline_us = now_us + request->timeout_us;
    if (request->in_blocks)
        return block_begin(transfer);
    const uint32_t id = sdo_request_id(transfer);
    if (request->upload)
        return step_send(sdo_frame(id, SDO_INITIATE_UPLOAD, request->object, 0));
    transfer->is_expedited = request->size >= 1 && request->size <= SDO_EXPEDITED_BYTES;
    const unsigned command = SDO_INITIATE_DOWNLOAD | SDO_SIZE_GIVEN;
    if (!transfer->is_expedited)
        return step_send(sdo_frame(id, command, request->object, (uint32_t)request->size));
    const unsigned unused = SDO_EXPEDITED_BYTES - (unsigned)request->size;
    return step_send(sdo_frame(id, command | SDO_EXPEDITED | unused << 2, request->object,
                               (uint32_t)le_get(request->data, request->size)));
}

/* Whether the frame shows that the server has lost our transfer, in which case this sets transfer->err. */
static bool is_derailed(struct sdo_transfer *transfer, const struct frame *rx) {
    if (rx && frame_is(rx, sdo_request_id(transfer)))
        transfer->is_disturbed = true;
    /* Segments name no object, so the two clients' data would mix. */
    if (transfer->is_disturbed && transfer->state != SDO_INITIATING) {
        err_format(&transfer->err, ERR_PROTOCOL, "another SDO client is talking to the node; stop it, and try again");
        return true;
    }
    /* It would read further segments as requests. */
    if (transfer->state == SDO_BLOCKS && rx && frame_is(rx, COB_ERROR_CONTROL + transfer->request.node) &&
        rx->length == 1 && rx->data[0] == NMT_BOOTING) {
        err_format(&transfer->err, ERR_PROTOCOL, "the node restarted during the transfer; check its power");
        return true;
    }
    return false;
}

static struct sdo_step on_time_out(struct sdo_transfer *transfer, uint64_t now_us) {
    const struct sdo_step prompt = block_prompt(transfer, now_us);
    if (prompt.send)
        return prompt;
    transfer->was_declined = transfer->request.in_blocks && transfer->state == SDO_INITIATING;
    err_format(&transfer->err, ERR_TIMEOUT, "no answer within %s%s", format_duration(transfer->request.timeout_us).text,
               transfer->state == SDO_BLOCKS ? " in the middle of a block transfer" : "");
    return step_give_up(transfer, SDO_ABORT_TIMEOUT);
}

struct sdo_step sdo_advance(struct sdo_transfer *transfer, const struct frame *rx, uint64_t now_us) {
    struct sdo_step step = STEP_WAIT;
    if (!sdo_is_running(transfer))
        return step;
    if (is_derailed(transfer, rx)) {
        transfer->state = SDO_FAILED; /* with no abort, which would end the other client's transfer too */
        return step;
    }
    if (rx && frame_is(rx, COB_SDO_ANSWER + transfer->request.node)) {
        step = on_answer(transfer, rx, now_us);
        if (!step.stray) {
            transfer->has_answer = true;
            transfer->last_answer = *rx;
            transfer->deadline_us = now_us + (block_is_sending(transfer) ? 0 : transfer->request.timeout_us);
            return step;
        }
    }
    if (now_us < transfer->deadline_us) /* other traffic must not postpone the time-out */
        return step;
    if (!block_is_sending(transfer))
        return on_time_out(transfer, now_us);
    /* What is waiting may hold an abort, so it comes before the next segment. */
    return rx && now_us - transfer->deadline_us < BACKLOG_LIMIT_US ? step : block_send_next(transfer, now_us);
}
