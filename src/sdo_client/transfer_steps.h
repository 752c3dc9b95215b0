/* What the normal and the block state machine share. Private to them. */
#pragma once

#include "canopen/protocol.h"
#include "sdo_client/transfer.h"

#define STEP_WAIT ((struct sdo_step){ .send = false })
#define STEP_STRAY ((struct sdo_step){ .stray = true })

static inline uint32_t sdo_request_id(const struct sdo_transfer *transfer) {
    return (uint32_t)COB_SDO_REQUEST + transfer->request.node;
}

static inline struct sdo_step step_send(struct frame frame) {
    return (struct sdo_step){ .send = true, .tx = frame };
}

/* These fail the transfer and abort it at the server. The caller of the first has set transfer->err. */
struct sdo_step step_give_up(struct sdo_transfer *transfer, enum sdo_abort code);
struct sdo_step step_malformed(struct sdo_transfer *transfer, const struct frame *rx, const char *why,
                               enum sdo_abort code);
struct sdo_step step_cut_short(struct sdo_transfer *transfer, const struct frame *rx);
struct sdo_step step_too_large(struct sdo_transfer *transfer);
struct sdo_step step_out_of_memory(struct sdo_transfer *transfer);

/* The block machine. It sees the server's frames other than aborts. */
struct sdo_step block_begin(struct sdo_transfer *transfer);
struct sdo_step block_on_answer(struct sdo_transfer *transfer, const struct frame *rx, uint64_t now_us);
/* Whether a block is under way whose next segment is to go out at the deadline. */
bool block_is_sending(const struct sdo_transfer *transfer);
struct sdo_step block_send_next(struct sdo_transfer *transfer, uint64_t now_us);
/* After a time-out: sends what may mend the loss of a block's last segment, or nothing if that is not safe. */
struct sdo_step block_prompt(struct sdo_transfer *transfer, uint64_t now_us);

static inline size_t upload_limit_of(const struct sdo_transfer *transfer) {
    const struct sdo_request *request = &transfer->request;
    const size_t announced = transfer->announced_size;
    const size_t limit = announced > request->unannounced_limit ? announced : request->unannounced_limit;
    return request->unannounced_limit > 0 && limit < request->upload_limit ? limit : request->upload_limit;
}
