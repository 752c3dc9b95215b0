#include "sim/sdo_server.h"

#include "base/bytes.h"
#include "sim/access.h"
#include "sim/cob_id.h"
#include "sim/sdo_block_server.h"
#include "sim/values.h"

#include <string.h>

/* The top three bits of a request. */
enum request {
    DOWNLOAD_SEGMENT,
    INITIATE_DOWNLOAD,
    INITIATE_UPLOAD,
    UPLOAD_SEGMENT,
    CLIENT_ABORT,
    BLOCK_UPLOAD,
    BLOCK_DOWNLOAD
};

enum {
    ANSWER_UPLOAD_SEGMENT = 0x00,
    ANSWER_DOWNLOAD_SEGMENT = 0x20,
    ANSWER_UPLOAD = 0x40,
    ANSWER_DOWNLOAD = 0x60,
    ANSWER_ABORT = 0x80,
    TOGGLE = 0x10,
    EXPEDITED = 0x02,
    SIZE_GIVEN = 0x01,
    LAST_SEGMENT = 0x01,
    EXPEDITED_BYTES = 4,
    SEGMENT_BYTES = 7,
};

enum { SECOND_CHANNEL = 0x1201, SUB_REQUEST = 1, SUB_ANSWER = 2 };

static uint32_t second_cob_id(const struct sim_node *node, unsigned sub) {
    return (uint32_t)sim_number_or(node, object_at(SECOND_CHANNEL, sub), COB_ID_INVALID);
}

struct frame sim_sdo_answer(const struct sim_node *node) {
    return sim_cob_id_frame(
        node->sdo == node->sdo_channels ? (uint32_t)COB_SDO_ANSWER + node->id : second_cob_id(node, SUB_ANSWER), 8);
}

/* NULL if the frame is no request to this node. */
static struct sim_sdo_server *channel_for(struct sim_node *node, const struct frame *frame) {
    if (frame->length != 8 || frame->remote || !sim_node_communicates(node))
        return NULL;
    if (frame_is(frame, (uint32_t)COB_SDO_REQUEST + node->id))
        return &node->sdo_channels[0];
    const uint32_t request = second_cob_id(node, SUB_REQUEST);
    const bool matches = !(request & COB_ID_INVALID) && cob_id_matches(request, frame);
    return matches && !(second_cob_id(node, SUB_ANSWER) & COB_ID_INVALID) ? &node->sdo_channels[1] : NULL;
}

static void end_transfer(struct sim_sdo_server *server) {
    buffer_free(&server->data);
    *server = (struct sim_sdo_server){ 0 };
}

static void put_header(uint8_t *answer, size_t command, struct object object) {
    answer[0] = (uint8_t)command;
    le_put(answer + 1, 2, object.index);
    answer[3] = object.sub;
}

static enum sdo_abort initiate_upload(struct sim_node *node, uint8_t *answer) {
    struct sim_sdo_server *server = node->sdo;
    const enum sdo_abort refusal = sim_object_read(node, server->object, &server->data);
    if (refusal != SDO_OK)
        return refusal;
    const size_t size = server->data.size;
    if (size > 0 && size <= EXPEDITED_BYTES) {
        const size_t spare = node->answer_size == SIM_ANSWER_EXACT ? EXPEDITED_BYTES - size : 0;
        const bool gives_size = node->answer_size != SIM_ANSWER_NONE;
        put_header(answer, ANSWER_UPLOAD | EXPEDITED | (gives_size ? spare << 2 | SIZE_GIVEN : 0), server->object);
        memset(answer + 4, gives_size ? 0 : SIM_RUBBISH, EXPEDITED_BYTES);
        memcpy(answer + 4, server->data.data, size);
    } else {
        put_header(answer, ANSWER_UPLOAD | SIZE_GIVEN, server->object);
        le_put(answer + 4, 4, size);
        server->phase = SIM_SDO_UPLOADING;
    }
    return SDO_OK;
}

static enum sdo_abort initiate_download(struct sim_node *node, const uint8_t *request, uint8_t *answer) {
    struct sim_sdo_server *server = node->sdo;
    struct sim_size_range range;
    const enum sdo_abort refusal = sim_object_write_sizes(node, server->object, &range);
    if (refusal != SDO_OK)
        return refusal;
    put_header(answer, ANSWER_DOWNLOAD, server->object);
    server->size_given = (request[0] & SIZE_GIVEN) != 0;
    if (request[0] & EXPEDITED) {
        size_t size = range.max < EXPEDITED_BYTES ? range.max : EXPEDITED_BYTES;
        if (server->size_given)
            size = EXPEDITED_BYTES - (size_t)(request[0] >> 2 & 3);
        server->confirms_as_sub_0 = false;
        const enum sdo_abort outcome = sim_object_write(node, server->object, request + 4, size);
        if (server->confirms_as_sub_0)
            put_header(answer, ANSWER_DOWNLOAD, object_at(server->object.index, 0));
        return outcome;
    }
    server->phase = SIM_SDO_DOWNLOADING;
    server->size = server->size_given ? le_get32(request + 4) : 0;
    return server->size_given ? sim_size_check(range, server->size) : SDO_OK;
}

static enum sdo_abort accept_segment(struct sim_sdo_server *server, enum sim_sdo_phase phase, uint8_t command) {
    if (server->phase != phase)
        return SDO_ABORT_COMMAND;
    if (((command & TOGGLE) != 0) != server->toggle)
        return SDO_ABORT_TOGGLE;
    server->toggle = !server->toggle;
    return SDO_OK;
}

static enum sdo_abort upload_segment(struct sim_sdo_server *server, const uint8_t *request, uint8_t *answer) {
    const enum sdo_abort refusal = accept_segment(server, SIM_SDO_UPLOADING, request[0]);
    if (refusal != SDO_OK)
        return refusal;
    const size_t left = server->data.size - server->position;
    const size_t size = left < SEGMENT_BYTES ? left : SEGMENT_BYTES;
    answer[0] = (uint8_t)(ANSWER_UPLOAD_SEGMENT | (size_t)(request[0] & TOGGLE) | (SEGMENT_BYTES - size) << 1);
    if (size > 0)
        memcpy(answer + 1, server->data.data + server->position, size);
    server->position += (uint32_t)size;
    if (size == left) {
        answer[0] |= LAST_SEGMENT;
        server->phase = SIM_SDO_IDLE;
    }
    return SDO_OK;
}

static enum sdo_abort download_segment(struct sim_node *node, const uint8_t *request, uint8_t *answer) {
    struct sim_sdo_server *server = node->sdo;
    struct sim_size_range range = { 0 };
    enum sdo_abort refusal = accept_segment(server, SIM_SDO_DOWNLOADING, request[0]);
    if (refusal == SDO_OK)
        refusal = sim_object_write_sizes(node, server->object, &range);
    if (refusal != SDO_OK)
        return refusal;
    if (!buffer_append(&server->data, request + 1, SEGMENT_BYTES - (size_t)(request[0] >> 1 & 7)))
        return SDO_ABORT_OUT_OF_MEMORY;
    if (server->data.size > (server->size_given ? server->size : range.max))
        return SDO_ABORT_TOO_LONG;
    answer[0] = (uint8_t)(ANSWER_DOWNLOAD_SEGMENT | (request[0] & TOGGLE));
    if (!(request[0] & LAST_SEGMENT))
        return SDO_OK;
    server->phase = SIM_SDO_IDLE;
    if (server->data.size < server->size)
        return SDO_ABORT_TOO_SHORT;
    return sim_object_write(node, server->object, (const uint8_t *)buffer_text(&server->data), server->data.size);
}

/* Any initiation begins anew, which frees a server that a dead client left in mid-transfer. */
static void begin_transfer(struct sim_sdo_server *server, const uint8_t *request) {
    end_transfer(server);
    server->object = object_at(le_get16(request + 1), request[3]);
}

static enum sdo_abort serve_normal(struct sim_node *node, const uint8_t *request, uint8_t *answer) {
    const int kind = request[0] >> 5;
    if (kind == UPLOAD_SEGMENT)
        return upload_segment(node->sdo, request, answer);
    if (kind == DOWNLOAD_SEGMENT)
        return download_segment(node, request, answer);
    begin_transfer(node->sdo, request);
    if (kind == INITIATE_UPLOAD)
        return initiate_upload(node, answer);
    return kind == INITIATE_DOWNLOAD ? initiate_download(node, request, answer) : SDO_ABORT_COMMAND;
}

/* Sends any answer but a refusal. */
static enum sdo_abort serve(struct sim_node *node, const uint8_t *request) {
    const int kind = request[0] >> 5;
    if (sim_block_expects(node->sdo, request))
        return sim_block_continue(node, request);
    if (kind == CLIENT_ABORT) {
        end_transfer(node->sdo);
        return SDO_OK;
    }
    if (node->model->has_block_transfer && !node->declines_blocks && (kind == BLOCK_UPLOAD || kind == BLOCK_DOWNLOAD)) {
        if (request[0] & (kind == BLOCK_UPLOAD ? 3 : 1)) /* a later step, which names no object */
            return SDO_ABORT_COMMAND;
        begin_transfer(node->sdo, request);
        return kind == BLOCK_UPLOAD ? sim_block_initiate_upload(node, request)
                                    : sim_block_initiate_download(node, request);
    }
    struct frame answer = sim_sdo_answer(node);
    const enum sdo_abort refusal = serve_normal(node, request, answer.data);
    if (refusal == SDO_OK)
        sim_node_send(node, &answer);
    return refusal;
}

static void receive(struct sim_node *node, const struct frame *frame) {
    node->sdo = channel_for(node, frame);
    if (!node->sdo)
        return;
    const enum sdo_abort refusal = serve(node, frame->data);
    const bool is_missing = refusal == SDO_ABORT_NO_OBJECT || refusal == SDO_ABORT_NO_SUB_INDEX;
    if (refusal != SDO_OK && !(is_missing && node->silent_if_missing)) {
        struct frame abort = sim_sdo_answer(node);
        put_header(abort.data, ANSWER_ABORT, node->sdo->object);
        le_put(abort.data + 4, 4, refusal);
        sim_node_send(node, &abort);
    }
    if (refusal != SDO_OK || node->sdo->phase == SIM_SDO_IDLE)
        end_transfer(node->sdo);
}

static void reset(struct sim_node *node, enum sim_reset kind) {
    (void)kind;
    for (size_t i = 0; i < SIM_SDO_CHANNELS; i++)
        end_transfer(&node->sdo_channels[i]);
}

static uint64_t advance(struct sim_node *node) {
    uint64_t wake_us = SIM_NEVER;
    for (size_t i = 0; i < SIM_SDO_CHANNELS; i++) {
        node->sdo = &node->sdo_channels[i];
        wake_us = sim_earlier(wake_us, sim_block_advance(node));
    }
    return wake_us;
}

static void channel_state(struct sim_sdo_server *server, struct sim_state state) {
    server->phase = (enum sim_sdo_phase)sim_state_number(state, "phase", server->phase, SIM_SDO_SENT_BLOCKS);
    if (server->phase == SIM_SDO_IDLE)
        return;
    server->object.index = (uint16_t)sim_state_number(state, "index", server->object.index, UINT16_MAX);
    server->object.sub = (uint8_t)sim_state_number(state, "sub", server->object.sub, UINT8_MAX);
    server->toggle = sim_state_flag(state, "toggle", server->toggle);
    sim_state_bytes(state, "data", &server->data);
    server->position = (uint32_t)sim_state_number(state, "position", server->position, server->data.size);
    server->size_given = sim_state_flag(state, "size_given", server->size_given);
    server->size = sim_state_u32(state, "size", server->size);
    sim_block_state(server, state);
}

static void server_state(struct sim_node *node, struct sim_state state) {
    channel_state(&node->sdo_channels[0], state);
    const struct sim_state second = sim_state_child(state, "second");
    channel_state(&node->sdo_channels[1], second);
    sim_state_end(state, second);
}

const struct sim_service sim_sdo_service = {
    .name = "sdo", .receive = receive, .advance = advance, .reset = reset, .state = server_state
};
