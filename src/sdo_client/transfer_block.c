/* Block download and block upload (CiA 301, 7.2.4.3.8 to 7.2.4.3.16). */
#include "base/quantity.h"
#include "canopen/sdo_crc.h"
#include "canopen/sdo_wire.h"
#include "sdo_client/transfer_steps.h"

#include <string.h>

/* Blocks in a row of which nothing arrived. With the next, it bounds a transfer that gets nowhere. */
#define FRUITLESS_BLOCK_LIMIT 16
#define FRAMES_PER_BLOCK_LIMIT (4 * SDO_BLOCK_SEGMENTS_MAX)
/* Assumed where the bit rate is unknown. */
#define SLOWEST_BITRATE 10000
/* How far sending runs ahead of the wire. A server that has aborted reads the segments still queued as requests. */
#define LEAD_FRAMES 4
#define LEAD_US (4 * US_PER_MS)

static struct sdo_step send_command(const struct sdo_transfer *transfer, unsigned command, unsigned first,
                                    unsigned second) {
    return step_send((struct frame){
        .id = sdo_request_id(transfer), .length = 8, .data = { (uint8_t)command, (uint8_t)first, (uint8_t)second } });
}

static bool is_command(const struct frame *rx, unsigned command) {
    return (rx->data[0] & (SDO_SPECIFIER_MASK | SDO_BLOCK_SUBCOMMAND_MASK)) == command;
}

static struct sdo_step gets_nowhere(struct sdo_transfer *transfer) {
    err_format(&transfer->err, ERR_PROTOCOL, "the block transfer gets no further, as its segments keep being lost");
    return step_give_up(transfer, SDO_ABORT_SEQUENCE);
}

/* Numbering restarts. False if too many blocks have brought nothing. */
static bool start_block(struct sdo_block *block, unsigned arrived) {
    block->fruitless = arrived == 0 ? block->fruitless + 1 : 0;
    block->sequence = block->heard = 0;
    block->was_prompted = false;
    return block->fruitless < FRUITLESS_BLOCK_LIMIT;
}

struct sdo_step block_begin(struct sdo_transfer *transfer) {
    const struct sdo_request *request = &transfer->request;
    const uint32_t id = sdo_request_id(transfer);
    if (request->upload)
        return step_send(sdo_frame(id, SDO_BLOCK_UPLOAD | SDO_BLOCK_CRC, request->object, SDO_BLOCK_SEGMENTS_MAX));
    return step_send(sdo_frame(id, SDO_BLOCK_DOWNLOAD | SDO_BLOCK_CRC | SDO_BLOCK_SIZE_GIVEN, request->object,
                               (uint32_t)request->size));
}

/* Download. transfer->sent counts the bytes that the server has acknowledged. */

static size_t segments_left(const struct sdo_transfer *transfer) {
    const size_t left = transfer->request.size - transfer->sent;
    return left == 0 ? 1 : (left + SDO_SEGMENT_BYTES - 1) / SDO_SEGMENT_BYTES;
}

static struct frame segment_frame(const struct sdo_transfer *transfer, unsigned sequence) {
    const size_t at = transfer->sent + (size_t)(sequence - 1) * SDO_SEGMENT_BYTES;
    const size_t left = transfer->request.size - at;
    const bool is_last = left <= SDO_SEGMENT_BYTES;
    struct frame frame = { .id = sdo_request_id(transfer), .length = 8 };
    frame.data[0] = (uint8_t)(sequence | (is_last ? SDO_BLOCK_LAST_SEGMENT : 0));
    if (left > 0)
        memcpy(frame.data + 1, transfer->request.data + at, is_last ? left : SDO_SEGMENT_BYTES);
    return frame;
}

bool block_is_sending(const struct sdo_transfer *transfer) {
    const struct sdo_block *block = &transfer->block;
    return transfer->state == SDO_BLOCKS && !transfer->request.upload && block->sequence < block->size &&
           block->sequence < segments_left(transfer);
}

struct sdo_step block_send_next(struct sdo_transfer *transfer, uint64_t now_us) {
    struct sdo_block *block = &transfer->block;
    const uint32_t bitrate = transfer->request.bitrate;
    const struct frame frame = segment_frame(transfer, ++block->sequence);
    block->frame_us = frame_bits(&frame) * US_PER_S / (bitrate ? bitrate : SLOWEST_BITRATE);
    block->wire_free_us = (block->wire_free_us > now_us ? block->wire_free_us : now_us) + block->frame_us;
    const uint64_t lead_us = LEAD_US + LEAD_FRAMES * block->frame_us;
    if (!block_is_sending(transfer))
        transfer->deadline_us = block->wire_free_us + transfer->request.timeout_us;
    else
        transfer->deadline_us =
            bitrate && block->wire_free_us > now_us + lead_us ? block->wire_free_us - lead_us : now_us;
    return step_send(frame);
}

static struct sdo_step take_block_size(struct sdo_transfer *transfer, const struct frame *rx, unsigned size) {
    if (size == 0 || size > SDO_BLOCK_SEGMENTS_MAX)
        return step_malformed(transfer, rx, "asks for a block size outside 1..127", SDO_ABORT_BLOCK_SIZE);
    transfer->block.size = size;
    transfer->state = SDO_BLOCKS;
    return STEP_WAIT;
}

static struct sdo_step on_download_initiated(struct sdo_transfer *transfer, const struct frame *rx) {
    if (rx->length < 4 || !object_equal(sdo_frame_object(rx), transfer->request.object))
        return STEP_STRAY;
    /* The server may have stored the request's size field as the value. */
    if ((rx->data[0] & SDO_SPECIFIER_MASK) == SDO_INITIATE_DOWNLOAD_ANSWER)
        return step_malformed(transfer, rx, "confirms a normal write, not a block transfer", SDO_ABORT_COMMAND);
    if (!is_command(rx, SDO_BLOCK_DOWNLOAD_ANSWER))
        return STEP_STRAY;
    transfer->block.has_crc = rx->data[0] & SDO_BLOCK_CRC;
    return rx->length < 5 ? step_cut_short(transfer, rx) : take_block_size(transfer, rx, rx->data[4]);
}

static struct sdo_step end_download(struct sdo_transfer *transfer, size_t segments) {
    const struct sdo_request *request = &transfer->request;
    const unsigned unused = (unsigned)(transfer->sent + segments * SDO_SEGMENT_BYTES - request->size);
    const unsigned crc = transfer->block.has_crc ? sdo_crc(request->data, request->size) : 0;
    transfer->sent = request->size;
    transfer->state = SDO_BLOCK_ENDING;
    return send_command(transfer, SDO_BLOCK_DOWNLOAD | unused << 2 | SDO_BLOCK_END, crc & 0xFFU, crc >> 8);
}

/* A server may acknowledge as soon as it sees a gap, before the block has been sent. */
static struct sdo_step on_acknowledged(struct sdo_transfer *transfer, const struct frame *rx, uint64_t now_us) {
    struct sdo_block *block = &transfer->block;
    if (!is_command(rx, SDO_BLOCK_DOWNLOAD_ANSWER | SDO_BLOCK_ACKNOWLEDGE))
        return STEP_STRAY;
    if (rx->length < 3)
        return step_cut_short(transfer, rx);
    const unsigned arrived = rx->data[1];
    if (arrived > block->sequence && frame_equal(rx, &transfer->last_answer))
        return STEP_STRAY;
    if (arrived > block->sequence)
        return step_malformed(transfer, rx, "acknowledges a segment that was not sent", SDO_ABORT_SEQUENCE);
    /* This is also what a server says whose first acknowledgement was lost, and which is a block further. */
    if (arrived == 0 && block->was_prompted)
        return step_malformed(transfer, rx, "leaves open how much of the block has arrived", SDO_ABORT_SEQUENCE);
    if (arrived == segments_left(transfer))
        return end_download(transfer, arrived);
    transfer->sent += (size_t)arrived * SDO_SEGMENT_BYTES;
    transfer->repeats += arrived < block->sequence;
    block->wire_free_us = now_us + (block->sequence - arrived) * block->frame_us;
    return start_block(block, arrived) ? take_block_size(transfer, rx, rx->data[2]) : gets_nowhere(transfer);
}

static struct sdo_step on_download_ended(struct sdo_transfer *transfer, const struct frame *rx) {
    if (!is_command(rx, SDO_BLOCK_DOWNLOAD_ANSWER | SDO_BLOCK_END))
        return STEP_STRAY;
    transfer->state = SDO_DONE;
    return STEP_WAIT;
}

/* If it was the acknowledgement that got lost, the server is past this block. It would then take segment 1 for new
 * data, and outside a block it would take some first bytes for a command that writes. */
static bool may_resend(const struct frame *segment) {
    const unsigned as_command = segment->data[0] & SDO_SPECIFIER_MASK;
    return segment->data[0] != 1 && as_command != SDO_INITIATE_DOWNLOAD && as_command != SDO_BLOCK_DOWNLOAD;
}

/* Upload. The buffer holds whole segments until the end says how much of the last is padding. */

static struct sdo_step on_upload_initiated(struct sdo_transfer *transfer, const struct frame *rx) {
    if ((rx->data[0] & (SDO_SPECIFIER_MASK | SDO_BLOCK_END)) != SDO_BLOCK_UPLOAD_ANSWER || rx->length < 4 ||
        !object_equal(sdo_frame_object(rx), transfer->request.object))
        return STEP_STRAY;
    transfer->block.has_crc = rx->data[0] & SDO_BLOCK_CRC;
    transfer->size_announced = rx->data[0] & SDO_BLOCK_SIZE_GIVEN;
    if (transfer->size_announced && rx->length < 8)
        return step_cut_short(transfer, rx);
    transfer->announced_size = transfer->size_announced ? le_get32(rx->data + 4) : 0;
    if (transfer->announced_size > transfer->request.upload_limit)
        return step_too_large(transfer);
    transfer->state = SDO_BLOCKS;
    return send_command(transfer, SDO_BLOCK_UPLOAD | SDO_BLOCK_START, 0, 0);
}

static struct sdo_step acknowledge(struct sdo_transfer *transfer) {
    const unsigned arrived = transfer->block.sequence;
    if (!start_block(&transfer->block, arrived))
        return gets_nowhere(transfer);
    return send_command(transfer, SDO_BLOCK_UPLOAD | SDO_BLOCK_ACKNOWLEDGE, arrived, SDO_BLOCK_SEGMENTS_MAX);
}

static struct sdo_step on_segment(struct sdo_transfer *transfer, const struct frame *rx) {
    struct sdo_block *block = &transfer->block;
    const unsigned sequence = rx->data[0] & ~SDO_BLOCK_LAST_SEGMENT;
    const bool is_last = rx->data[0] & SDO_BLOCK_LAST_SEGMENT;
    const bool ends_block = is_last || sequence == SDO_BLOCK_SEGMENTS_MAX;
    if (sequence == 0)
        return step_malformed(transfer, rx, "has the sequence number 0", SDO_ABORT_SEQUENCE);
    if (sequence != block->sequence + 1 && frame_equal(rx, &transfer->last_answer))
        return STEP_STRAY;
    if (++block->heard > FRAMES_PER_BLOCK_LIMIT)
        return gets_nowhere(transfer);
    if (sequence != block->sequence + 1) {
        transfer->repeats += ends_block;
        return ends_block ? acknowledge(transfer) : STEP_WAIT;
    }
    if (rx->length < 8 && !is_last)
        return step_cut_short(transfer, rx);
    if (transfer->request.upload->size > upload_limit_of(transfer))
        return step_too_large(transfer);
    if (!buffer_append(transfer->request.upload, rx->data + 1, SDO_SEGMENT_BYTES))
        return step_out_of_memory(transfer);
    block->sequence = sequence;
    if (is_last)
        transfer->state = SDO_BLOCK_ENDING;
    return ends_block ? acknowledge(transfer) : STEP_WAIT;
}

static struct sdo_step on_upload_ended(struct sdo_transfer *transfer, const struct frame *rx) {
    if (!is_command(rx, SDO_BLOCK_UPLOAD_ANSWER | SDO_BLOCK_END))
        return STEP_STRAY;
    struct buffer *data = transfer->request.upload;
    const struct frame *last_segment = &transfer->last_answer;
    const bool has_crc = transfer->block.has_crc;
    const size_t unused = rx->data[0] >> 2 & 7U;
    const size_t size = data->size - unused;
    const unsigned crc = sdo_crc(data->data, size);
    const bool crc_fits = !has_crc || crc == le_get16(rx->data + 1);
    /* A repeat of the last segment can look like the end, and the true end like the last segment. */
    if (frame_equal(rx, last_segment) && (!crc_fits || (transfer->size_announced && size != transfer->announced_size)))
        return STEP_STRAY;
    if (last_segment->length < 8 - unused)
        return step_cut_short(transfer, last_segment);
    if (has_crc && rx->length < 3)
        return step_cut_short(transfer, rx);
    if (size > upload_limit_of(transfer))
        return step_too_large(transfer);
    if (!crc_fits) {
        err_format(&transfer->err, ERR_DAMAGED,
                   "the device sent the CRC 0x%04X, but what arrived has 0x%04X; try again",
                   (unsigned)le_get16(rx->data + 1), crc);
        return step_give_up(transfer, SDO_ABORT_CRC);
    }
    buffer_truncate(data, size);
    transfer->state = SDO_DONE;
    return send_command(transfer, SDO_BLOCK_UPLOAD | SDO_BLOCK_END, 0, 0);
}

struct sdo_step block_on_answer(struct sdo_transfer *transfer, const struct frame *rx, uint64_t now_us) {
    const bool is_upload = transfer->request.upload != NULL;
    if (transfer->state == SDO_INITIATING)
        return is_upload ? on_upload_initiated(transfer, rx) : on_download_initiated(transfer, rx);
    if (transfer->state == SDO_BLOCKS)
        return is_upload ? on_segment(transfer, rx) : on_acknowledged(transfer, rx, now_us);
    return is_upload ? on_upload_ended(transfer, rx) : on_download_ended(transfer, rx);
}

/* A prompt that crosses a late frame puts the two ends out of step, which only the CRC is sure to show. */
struct sdo_step block_prompt(struct sdo_transfer *transfer, uint64_t now_us) {
    struct sdo_block *block = &transfer->block;
    if (transfer->state != SDO_BLOCKS || !block->has_crc || block->was_prompted)
        return STEP_WAIT;
    struct sdo_step step = STEP_WAIT;
    if (!transfer->request.upload) {
        step.tx = segment_frame(transfer, block->sequence);
        step.send = block->was_prompted = may_resend(&step.tx);
    } else if (block->heard > 0) { /* else our last acknowledgement may be what was lost */
        step = acknowledge(transfer);
    }
    transfer->repeats += step.send;
    transfer->deadline_us = now_us + transfer->request.timeout_us;
    return step;
}
