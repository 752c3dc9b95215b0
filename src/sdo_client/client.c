#include "sdo_client/client.h"

#include "base/bytes.h"
#include "base/quantity.h"
#include "base/value.h"
#include "can/claim.h"
#include "sdo_client/transfer.h"

#include <inttypes.h>
#include <string.h>

/* Bounds the time spent on old frames on a bus that never pauses. */
#define STALE_FRAME_LIMIT 4096
/* A shorter transfer shows no progress, which leaves the bar to the job that it is part of. */
#define PROGRESS_FROM_BYTES 1024
/* Some servers answer an abort with one of their own, which must not pass for the refusal of the next request. */
#define PAUSE_AFTER_ABORT_US (50 * US_PER_MS)

void sdo_client_init(struct sdo_client *client, struct bus *bus, uint8_t node, uint64_t timeout_us) {
    *client = (struct sdo_client){ .bus = bus, .node = node, .timeout_us = timeout_us, .state = NMT_UNKNOWN };
}

static void observe(struct sdo_client *client, const struct frame *frame) {
    const bool is_emergency = frame_is(frame, COB_EMCY + client->node);
    const bool is_state = frame_is(frame, COB_ERROR_CONTROL + client->node) && frame->length >= 1;
    /* Before CiA 301 version 4, a node announced itself with an empty frame on its EMCY identifier. */
    if ((is_emergency && frame->length == 0) || (is_state && frame->data[0] == NMT_BOOTING)) {
        client->boot_ups++;
        client->state = NMT_UNKNOWN;
    } else if (is_emergency) {
        client->emergencies++;
        client->last_emergency = *frame;
    } else if (is_state) {
        const unsigned state = frame->data[0] & ~NMT_GUARD_TOGGLE;
        if (state == NMT_STOPPED || state == NMT_OPERATIONAL || state == NMT_PRE_OPERATIONAL)
            client->state = (enum nmt_state)state;
    } else if (frame_is(frame, COB_SDO_REQUEST + client->node)) {
        client->foreign_requests++;
        client->anomalies++;
    }
}

static void count_stray(struct sdo_client *client) {
    client->strays++;
    client->anomalies++;
}

enum bus_wait sdo_client_receive(struct sdo_client *client, uint64_t deadline_us, struct frame *frame,
                                 struct err *err) {
    const enum bus_wait result = bus_receive(client->bus, deadline_us, frame, err);
    if (result == BUS_FRAME)
        observe(client, frame);
    return result;
}

bool sdo_client_listen(struct sdo_client *client, uint64_t duration_us, struct err *err) {
    const uint64_t deadline_us = bus_now_us(client->bus) + duration_us;
    for (unsigned overdue = 0; overdue < STALE_FRAME_LIMIT; overdue += bus_now_us(client->bus) >= deadline_us) {
        struct frame frame;
        const enum bus_wait result = sdo_client_receive(client, deadline_us, &frame, err);
        if (result != BUS_FRAME)
            return result == BUS_TIMED_OUT;
        if (frame_is(&frame, COB_SDO_ANSWER + client->node))
            count_stray(client);
    }
    return true;
}

/* A server that is left in mid-transfer may refuse its next client. */
static bool abandon(struct sdo_client *client, const struct sdo_transfer *transfer, const struct err *cause) {
    if (cause->code != ERR_INTERRUPTED)
        return false;
    const struct frame abort = sdo_abort_frame(transfer, SDO_ABORT_GENERAL);
    struct err ignored;
    job_hold(client->bus->job);
    bus_send(client->bus, &abort, &ignored);
    job_release(client->bus->job);
    return false;
}

static void report_progress(const struct sdo_client *client, const struct sdo_transfer *transfer, bool is_over) {
    const struct sdo_request *request = &transfer->request;
    const size_t total = request->upload ? transfer->announced_size : request->size;
    const size_t done = request->upload ? request->upload->size : transfer->sent;
    if (total >= PROGRESS_FROM_BYTES && (is_over || done < total))
        job_progress(client->bus->job, object_format(request->object).text, "bytes", is_over ? total : done, total);
}

static bool drive(struct sdo_client *client, struct sdo_transfer *transfer, struct sdo_step step, struct err *err) {
    for (;;) {
        if (step.stray)
            count_stray(client);
        if (step.send && !bus_send(client->bus, &step.tx, err))
            return abandon(client, transfer, err);
        if (!sdo_is_running(transfer))
            return true;
        if (step.send && transfer->block.sequence <= 1)
            report_progress(client, transfer, false);
        struct frame frame;
        const enum bus_wait result = sdo_client_receive(client, transfer->deadline_us, &frame, err);
        if (result == BUS_FAILED)
            return abandon(client, transfer, err);
        step = sdo_advance(transfer, result == BUS_FRAME ? &frame : NULL, bus_now_us(client->bus));
    }
}

static bool run_once(struct sdo_client *client, struct sdo_transfer *transfer, struct sdo_request request,
                     struct err *err) {
    request.node = client->node;
    request.timeout_us = client->timeout_us;
    request.bitrate = client->bus->bitrate;
    transfer->was_declined = false;
    /* What arrived before the request cannot be its answer. */
    if (!bus_claim_node(client->bus, client->node, err) || !sdo_client_listen(client, 0, err))
        return false;
    const bool ran = drive(client, transfer, sdo_begin(transfer, &request, bus_now_us(client->bus)), err);
    report_progress(client, transfer, true);
    client->bus->stats.retries += transfer->repeats;
    client->answers += transfer->has_answer;
    client->has_answered |= transfer->has_answer;
    if (!ran || transfer->state == SDO_DONE)
        return ran;
    *err = transfer->err;
    if (transfer->was_declined)
        return false;
    client->anomalies += sdo_is_garbled(err);
    if (err->code != ERR_TIMEOUT)
        return false;
    err_extend(err, "Check the node ID, the bit rate, the wiring and the device's power. A stopped node answers only "
                    "after \"canmem nmt preop\".");
    bus_explain_silence(client->bus, err);
    return false;
}

/* Devices decline a block transfer with all sorts of codes. If the object is at fault, the normal one says so too. */
static bool run(struct sdo_client *client, struct sdo_transfer *transfer, struct sdo_request request, struct err *err) {
    request.in_blocks = client->prefers_blocks;
    if (run_once(client, transfer, request, err))
        return true;
    if (!transfer->was_declined || err->code == ERR_INTERRUPTED || err->code == ERR_BUS)
        return false;
    if (err->code == ERR_TIMEOUT && !sdo_client_listen(client, PAUSE_AFTER_ABORT_US, err))
        return false;
    request.in_blocks = false;
    if (!run_once(client, transfer, request, err))
        return false;
    job_note(client->bus->job, "node %u declined a block transfer of %s, so a normal one was used", client->node,
             object_format(request.object).text);
    return true;
}

static bool check_announced_size(struct sdo_client *client, const struct sdo_transfer *transfer,
                                 const struct value_type *type, struct err *err) {
    const size_t size = transfer->request.upload->size;
    if (!transfer->size_announced || transfer->announced_size == size)
        return true;
    err_format(err, ERR_DAMAGED, "the device announced %" PRIu32 " bytes but sent %zu", transfer->announced_size, size);
    if (!type || type->kind != VALUE_STRING)
        return false;
    job_warn(client->bus->job, "node %u, %s: %s; all are kept", client->node,
             object_format(transfer->request.object).text, err->text);
    return true;
}

/* Some devices answer four bytes whatever the type, and some give no size. */
static bool fit_to_type(struct sdo_client *client, const struct sdo_transfer *transfer, const struct value_type *type,
                        struct err *err) {
    struct buffer *data = transfer->request.upload;
    if (!type || type->size == 0 || type->size == data->size)
        return true;
    if (data->size < type->size || data->size > sizeof(uint32_t))
        return err_set(err, transfer->size_announced || !transfer->is_expedited ? ERR_DAMAGED : ERR_PROTOCOL,
                       "the value has %zu bytes, but %s has %zu", data->size, type->name, type->size);
    const uint64_t all = le_get(data->data, data->size);
    const bool is_extension =
        all == le_get(data->data, type->size) ||
        (type->kind == VALUE_SIGNED && sign_extend(all, data->size) == sign_extend(all, type->size));
    if (!is_extension && (transfer->size_announced || !transfer->is_expedited) && !client->warned_of_width) {
        client->warned_of_width = true;
        job_warn(client->bus->job,
                 "node %u, %s: the device sent %zu bytes, 0x%" PRIX64 "; only the low %zu count as %s", client->node,
                 object_format(transfer->request.object).text, data->size, all, type->size, type->name);
    }
    buffer_truncate(data, type->size);
    return true;
}

/* A server that an earlier client left in mid-transfer takes our request for a wrong command, and is then ready. */
static bool run_upload(struct sdo_client *client, struct sdo_transfer *transfer, struct sdo_request request,
                       struct err *err) {
    buffer_truncate(request.upload, 0);
    if (run(client, transfer, request, err))
        return true;
    if (err->code != ERR_ABORTED || !sdo_is_garbled(err) || request.upload->size > 0)
        return false;
    struct err again;
    client->bus->stats.retries++;
    if (run(client, transfer, request, &again))
        return true;
    if (again.code != ERR_TIMEOUT)
        *err = again;
    return false;
}

bool sdo_upload(struct sdo_client *client, struct object object, const struct value_type *type, struct buffer *data,
                struct err *err) {
    struct sdo_transfer transfer;
    const struct sdo_request request = {
        .object = object, .upload = data, .upload_limit = SDO_UPLOAD_LIMIT, .unannounced_limit = SDO_UNANNOUNCED_LIMIT
    };
    if (run_upload(client, &transfer, request, err) && check_announced_size(client, &transfer, type, err) &&
        fit_to_type(client, &transfer, type, err))
        return true;
    return err_wrap(err, "node %u, reading %s", client->node, object_format(object).text);
}

bool sdo_holds(struct sdo_client *client, struct object object, const void *data, size_t size, bool *holds,
               struct err *err) {
    struct buffer present = { 0 };
    const struct value_type *type = size <= sizeof(uint32_t) ? NULL : value_type_of(DEFTYPE_STRING);
    const bool ok = sdo_read(client, object, type, &present, err);
    *holds = ok && present.size >= size && (size == 0 || memcmp(present.data, data, size) == 0);
    /* Past a short value may come rubbish, in an answer with no size; past a name, padding. */
    for (size_t i = size; *holds && present.size > sizeof(uint32_t) && i < present.size && present.data[i]; i++)
        *holds = present.data[i] == ' ';
    buffer_free(&present);
    return ok;
}

static bool check_loose_confirmation(struct sdo_client *client, const struct sdo_request *request, struct err *err) {
    bool holds;
    return sdo_holds(client, request->object, request->data, request->size, &holds, err) &&
           (holds || err_set(err, ERR_DAMAGED, "the confirmation named sub-index 00, and the value did not arrive"));
}

bool sdo_download(struct sdo_client *client, struct object object, const void *data, size_t size, struct err *err) {
    struct sdo_transfer transfer;
    const struct sdo_request request = { .object = object, .data = data, .size = size };
    const uint64_t sent_before = client->bus->stats.sent;
    if (run(client, &transfer, request, err) &&
        (!transfer.confirmed_as_sub_0 || check_loose_confirmation(client, &request, err)))
        return true;
    if (err->code != ERR_ABORTED && err->code != ERR_DAMAGED && client->bus->stats.sent != sent_before)
        err_prepend(err, "outcome unknown");
    return err_wrap(err, "node %u, writing %s", client->node, object_format(object).text);
}

uint64_t sdo_write_timeout(struct object object, uint64_t timeout_us) {
    const bool is_slow =
        object.index == 0x1010 || object.index == 0x1011 || object.index == 0x1F50 || object.index == 0x1F51;
    return is_slow && timeout_us < SDO_LONG_TIMEOUT_US ? SDO_LONG_TIMEOUT_US : timeout_us;
}

bool sdo_is_missing(const struct err *err) {
    return err->code == ERR_ABORTED &&
           (err->sdo_abort == SDO_ABORT_NO_OBJECT || err->sdo_abort == SDO_ABORT_NO_SUB_INDEX);
}

bool sdo_is_garbled(const struct err *err) {
    if (err->code == ERR_ABORTED)
        return err->sdo_abort == SDO_ABORT_TOGGLE || err->sdo_abort == SDO_ABORT_TIMEOUT ||
               err->sdo_abort == SDO_ABORT_COMMAND || err->sdo_abort == SDO_ABORT_SEQUENCE;
    return err->code == ERR_TIMEOUT || err->code == ERR_PROTOCOL;
}
