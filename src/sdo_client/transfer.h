/* One SDO transfer as a state machine (CiA 301, 7.2.4). It never blocks or reads a clock: its driver sends `tx`,
 * waits for a frame or for `deadline_us`, and steps again. */
#pragma once

#include "base/buffer.h"
#include "can/frame.h"
#include "canopen/abort.h"
#include "canopen/object.h"

enum sdo_state { SDO_INITIATING, SDO_SEGMENTS, SDO_BLOCKS, SDO_BLOCK_ENDING, SDO_DONE, SDO_FAILED };

struct sdo_request {
    uint8_t node;
    struct object object;
    uint64_t timeout_us;   /* for each answer */
    struct buffer *upload; /* borrowed and empty; receives an upload. NULL for a download */
    size_t upload_limit;
    size_t unannounced_limit; /* if not 0, an upload passes it only as far as its announced size */
    const uint8_t *data;      /* borrowed; what to download */
    size_t size;
    bool in_blocks;
    uint32_t bitrate; /* paces a block's segments; 0 if unknown */
};

struct sdo_block {
    bool has_crc;
    unsigned size;     /* in segments, as the server asked for a download */
    unsigned sequence; /* the last segment sent, or received in order */
    unsigned heard;    /* segments of this block in any order */
    unsigned fruitless;
    bool was_prompted;
    uint64_t frame_us, wire_free_us; /* when the segments queued so far can have left */
};

struct sdo_transfer {
    struct sdo_request request;
    enum sdo_state state;
    uint64_t deadline_us;
    bool toggle;
    size_t sent;
    bool has_answer;
    bool is_disturbed; /* another client has sent the server a request */
    struct frame last_answer;
    struct sdo_block block;

    /* The outcome. An upload's data may differ from the size announced; only the caller knows whether that matters. */
    bool is_expedited, size_announced;
    uint32_t announced_size;
    bool confirmed_as_sub_0; /* the confirmation named the right index, but sub-index 0 */
    bool was_declined;       /* a block transfer was refused or ignored before any data moved */
    unsigned repeats;        /* of blocks or parts of them */
    struct err err;          /* once SDO_FAILED */
};

struct sdo_step {
    bool send;
    struct frame tx;
    bool stray; /* the frame came from our server, but is no part of this transfer */
};

struct sdo_step sdo_begin(struct sdo_transfer *transfer, const struct sdo_request *request, uint64_t now_us);
/* `rx` is any frame from the bus, or NULL when only time has passed. */
struct sdo_step sdo_advance(struct sdo_transfer *transfer, const struct frame *rx, uint64_t now_us);
/* The frame that tells the server to give up the transfer. */
struct frame sdo_abort_frame(const struct sdo_transfer *transfer, enum sdo_abort code);

static inline bool sdo_is_running(const struct sdo_transfer *transfer) {
    return transfer->state != SDO_DONE && transfer->state != SDO_FAILED;
}
