#include "sim/sdo_block_server.h"

#include "base/bytes.h"
#include "base/quantity.h"
#include "canopen/sdo_crc.h"
#include "sim/access.h"

#include <string.h>

enum {
    /* A client's commands, under COMMAND_MASK. */
    COMMAND_MASK = 0xE3,
    END_DOWNLOAD = 0xC1,
    END_UPLOAD = 0xA1,
    UPLOAD_RECEIVED = 0xA2,
    START_UPLOAD = 0xA3,
    CLIENT_ABORT = 0x80,

    DOWNLOAD_ACCEPTED = 0xA0,
    DOWNLOAD_ENDED = 0xA1,
    DOWNLOAD_RECEIVED = 0xA2,
    UPLOAD_ACCEPTED = 0xC0,
    UPLOAD_ENDED = 0xC1,

    WITH_CRC = 0x04,
    WITH_SIZE = 0x02,
    FINAL = 0x80,
    NUMBER_MASK = 0x7F,
    BLOCK_MAX = 127,
    PAYLOAD = 7,

    /* Few segments wait in the outbox, so that an abort stops them and a heartbeat gets between them. */
    QUEUED_MAX = 3,
    REFILL_BITS = 200,
};

static struct frame answer_frame(const struct sim_node *node, size_t command) {
    struct frame frame = sim_sdo_answer(node);
    frame.data[0] = (uint8_t)command;
    return frame;
}

static enum sdo_abort answer(struct sim_node *node, size_t command, uint64_t rest) {
    struct frame frame = answer_frame(node, command);
    le_put(frame.data + 1, PAYLOAD, rest);
    sim_node_send(node, &frame);
    return SDO_OK;
}

static enum sdo_abort accept(struct sim_node *node, size_t command, uint64_t field) {
    return answer(node, command, node->sdo->object.index | (uint64_t)node->sdo->object.sub << 16 | field << 24);
}

static bool is_block_size(unsigned size) {
    return size >= 1 && size <= BLOCK_MAX;
}

enum sdo_abort sim_block_initiate_download(struct sim_node *node, const uint8_t *request) {
    struct sim_sdo_server *server = node->sdo;
    struct sim_size_range range;
    enum sdo_abort refusal = sim_object_write_sizes(node, server->object, &range);
    server->size_given = (request[0] & WITH_SIZE) != 0;
    server->size = server->size_given ? le_get32(request + 4) : 0;
    if (refusal == SDO_OK && server->size_given)
        refusal = sim_size_check(range, server->size);
    if (refusal != SDO_OK)
        return refusal;
    server->uses_crc = (request[0] & WITH_CRC) != 0;
    server->phase = SIM_SDO_RECEIVING_BLOCKS;
    return accept(node, DOWNLOAD_ACCEPTED | WITH_CRC, BLOCK_MAX);
}

static enum sdo_abort keep_segment(struct sim_node *node, const uint8_t *segment) {
    struct sim_sdo_server *server = node->sdo;
    struct sim_size_range range;
    const enum sdo_abort refusal = sim_object_write_sizes(node, server->object, &range);
    if (refusal != SDO_OK)
        return refusal;
    if (server->data.size > (server->size_given ? server->size : range.max))
        return SDO_ABORT_TOO_LONG;
    if (!buffer_append(&server->data, segment + 1, PAYLOAD))
        return SDO_ABORT_OUT_OF_MEMORY;
    server->sequence++;
    if (segment[0] & FINAL)
        server->phase = SIM_SDO_RECEIVED_BLOCKS;
    return SDO_OK;
}

static enum sdo_abort receive_segment(struct sim_node *node, const uint8_t *segment) {
    struct sim_sdo_server *server = node->sdo;
    const int number = segment[0] & NUMBER_MASK;
    if (number == 0)
        return SDO_ABORT_SEQUENCE;
    const bool is_next = number == server->sequence + 1;
    if (!is_next && le_get(segment, 8) == server->last_segment)
        return SDO_OK;
    server->last_segment = le_get(segment, 8);
    const enum sdo_abort refusal = is_next ? keep_segment(node, segment) : SDO_OK;
    if (refusal != SDO_OK || (number < BLOCK_MAX && !(segment[0] & FINAL)))
        return refusal;
    const unsigned in_order = server->sequence;
    server->sequence = 0;
    return answer(node, DOWNLOAD_RECEIVED, in_order | (unsigned)BLOCK_MAX << 8);
}

static enum sdo_abort check_download(const struct sim_sdo_server *server, const uint8_t *request, size_t size) {
    if ((request[0] & COMMAND_MASK) != END_DOWNLOAD)
        return SDO_ABORT_COMMAND;
    if (server->size_given && size != server->size)
        return size > server->size ? SDO_ABORT_TOO_LONG : SDO_ABORT_TOO_SHORT;
    return server->uses_crc && sdo_crc(server->data.data, size) != le_get16(request + 1) ? SDO_ABORT_CRC : SDO_OK;
}

static enum sdo_abort end_download(struct sim_node *node, const uint8_t *request) {
    struct sim_sdo_server *server = node->sdo;
    const size_t size = server->data.size - (size_t)(request[0] >> 2 & 7);
    enum sdo_abort refusal = check_download(server, request, size);
    if (refusal != SDO_OK)
        return le_get(request, 8) == server->last_segment ? SDO_OK : refusal;
    server->phase = SIM_SDO_IDLE;
    refusal = sim_object_write(node, server->object, server->data.data, size);
    return refusal != SDO_OK ? refusal : answer(node, DOWNLOAD_ENDED, 0);
}

enum sdo_abort sim_block_initiate_upload(struct sim_node *node, const uint8_t *request) {
    struct sim_sdo_server *server = node->sdo;
    if (!is_block_size(request[4]))
        return SDO_ABORT_BLOCK_SIZE;
    const enum sdo_abort refusal = sim_object_read(node, server->object, &server->data);
    if (refusal != SDO_OK)
        return refusal;
    server->block_size = request[4];
    server->uses_crc = (request[0] & WITH_CRC) != 0;
    server->phase = SIM_SDO_OFFERED_BLOCKS;
    return accept(node, UPLOAD_ACCEPTED | WITH_CRC | WITH_SIZE, server->data.size);
}

/* Where the next segment of an upload starts. */
static size_t send_position(const struct sim_sdo_server *server) {
    return server->position + (size_t)server->sequence * PAYLOAD;
}

static bool has_sent_all(const struct sim_sdo_server *server) {
    return server->sequence > 0 && send_position(server) >= server->data.size;
}

uint64_t sim_block_advance(struct sim_node *node) {
    struct sim_sdo_server *server = node->sdo;
    while (server->phase == SIM_SDO_SENDING_BLOCKS && sim_node_communicates(node) &&
           server->sequence < server->block_size && !has_sent_all(server)) {
        if (node->port.outbox.count >= QUEUED_MAX)
            return sim_node_now_us(node) + REFILL_BITS * US_PER_S / node->port.network->bitrate + 1;
        const size_t from = send_position(server);
        const size_t left = server->data.size - from;
        struct frame frame = answer_frame(node, ++server->sequence);
        if (left <= PAYLOAD)
            frame.data[0] |= FINAL;
        memcpy(frame.data + 1, buffer_text(&server->data) + from, left < PAYLOAD ? left : PAYLOAD);
        (void)sim_port_send(&node->port, &frame, server->sequence == 1 ? node->delay_us : 0);
    }
    return SIM_NEVER;
}

static enum sdo_abort upload_received(struct sim_node *node, const uint8_t *request) {
    struct sim_sdo_server *server = node->sdo;
    if (request[1] > server->sequence)
        return SDO_ABORT_SEQUENCE;
    server->sequence = request[1];
    if (has_sent_all(server)) {
        const size_t padding = send_position(server) - server->data.size;
        server->phase = SIM_SDO_SENT_BLOCKS;
        return answer(node, UPLOAD_ENDED | padding << 2,
                      server->uses_crc ? sdo_crc(server->data.data, server->data.size) : 0);
    }
    server->position = (uint32_t)send_position(server);
    server->sequence = 0;
    server->block_size = request[2];
    return is_block_size(request[2]) ? SDO_OK : SDO_ABORT_BLOCK_SIZE;
}

bool sim_block_expects(const struct sim_sdo_server *server, const uint8_t *request) {
    const int command = request[0] & COMMAND_MASK;
    switch (server->phase) {
    case SIM_SDO_RECEIVING_BLOCKS: /* 0x81 and up are final segments */
        return request[0] != CLIENT_ABORT;
    case SIM_SDO_RECEIVED_BLOCKS:
        return command == END_DOWNLOAD || le_get(request, 8) == server->last_segment;
    case SIM_SDO_OFFERED_BLOCKS:
        return command == START_UPLOAD;
    case SIM_SDO_SENDING_BLOCKS:
        return command == UPLOAD_RECEIVED;
    case SIM_SDO_SENT_BLOCKS:
        return command == END_UPLOAD;
    default:
        return false;
    }
}

enum sdo_abort sim_block_continue(struct sim_node *node, const uint8_t *request) {
    struct sim_sdo_server *server = node->sdo;
    switch (server->phase) {
    case SIM_SDO_RECEIVING_BLOCKS:
        return receive_segment(node, request);
    case SIM_SDO_RECEIVED_BLOCKS:
        return end_download(node, request);
    case SIM_SDO_SENDING_BLOCKS:
        return upload_received(node, request);
    default:
        server->phase = server->phase == SIM_SDO_OFFERED_BLOCKS ? SIM_SDO_SENDING_BLOCKS : SIM_SDO_IDLE;
        return SDO_OK;
    }
}

void sim_block_state(struct sim_sdo_server *server, struct sim_state state) {
    server->uses_crc = sim_state_flag(state, "crc", server->uses_crc);
    server->block_size = (uint8_t)sim_state_number(state, "block_size", server->block_size, BLOCK_MAX);
    server->sequence = (uint8_t)sim_state_number(state, "sequence", server->sequence, BLOCK_MAX);
    const uint64_t low = sim_state_u32(state, "segment_low", (uint32_t)server->last_segment);
    const uint64_t high = sim_state_u32(state, "segment_high", (uint32_t)(server->last_segment >> 32));
    server->last_segment = high << 32 | low;
    if (server->phase == SIM_SDO_RECEIVED_BLOCKS && server->data.size < PAYLOAD)
        sim_state_reject(state, "data");
}
