/* The layout of SDO frames (CiA 301, 7.2.4.3). */
#pragma once

#include "base/bytes.h"
#include "can/frame.h"
#include "canopen/object.h"

#define SDO_SPECIFIER_MASK 0xE0u

enum sdo_request_specifier {
    SDO_DOWNLOAD_SEGMENT = 0x00,
    SDO_INITIATE_DOWNLOAD = 0x20,
    SDO_INITIATE_UPLOAD = 0x40,
    SDO_UPLOAD_SEGMENT = 0x60,
    SDO_ABORT = 0x80, /* in both directions */
    SDO_BLOCK_UPLOAD = 0xA0,
    SDO_BLOCK_DOWNLOAD = 0xC0,
};

enum sdo_answer_specifier {
    SDO_UPLOAD_SEGMENT_ANSWER = 0x00,
    SDO_DOWNLOAD_SEGMENT_ANSWER = 0x20,
    SDO_INITIATE_UPLOAD_ANSWER = 0x40,
    SDO_INITIATE_DOWNLOAD_ANSWER = 0x60,
    SDO_BLOCK_DOWNLOAD_ANSWER = 0xA0,
    SDO_BLOCK_UPLOAD_ANSWER = 0xC0,
};

/* In an initiating frame. */
#define SDO_SIZE_GIVEN 0x01u
#define SDO_EXPEDITED 0x02u
/* In a segment. */
#define SDO_LAST_SEGMENT 0x01u
#define SDO_TOGGLE 0x10u
/* In the commands of a block transfer. */
#define SDO_BLOCK_SUBCOMMAND_MASK 0x03u
#define SDO_BLOCK_END 0x01u
#define SDO_BLOCK_ACKNOWLEDGE 0x02u
#define SDO_BLOCK_START 0x03u
#define SDO_BLOCK_SIZE_GIVEN 0x02u
#define SDO_BLOCK_CRC 0x04u
/* In a block's segment, beside its number. As that is never 0, no segment starts with SDO_ABORT. */
#define SDO_BLOCK_LAST_SEGMENT 0x80u

#define SDO_BLOCK_SEGMENTS_MAX 127u
#define SDO_EXPEDITED_BYTES 4u
#define SDO_SEGMENT_BYTES 7u

/* A frame that names an object, followed by a 32-bit field. */
static inline struct frame sdo_frame(uint32_t id, unsigned command, struct object object, uint32_t field) {
    struct frame frame = { .id = id, .length = 8, .data = { (uint8_t)command, 0, 0, object.sub } };
    le_put(frame.data + 1, 2, object.index);
    le_put(frame.data + 4, 4, field);
    return frame;
}

static inline struct object sdo_frame_object(const struct frame *frame) {
    return object_at(le_get16(frame->data + 1), frame->data[3]);
}

/* The data bytes that a command byte announces. */
static inline size_t sdo_expedited_size(uint8_t command) {
    return SDO_EXPEDITED_BYTES - (command & SDO_SIZE_GIVEN ? command >> 2 & 3u : 0);
}

static inline size_t sdo_segment_size(uint8_t command) {
    return SDO_SEGMENT_BYTES - (command >> 1 & 7u);
}
