#include "sdo_client/roll_call.h"

#include "can/claim.h"
#include "canopen/sdo_wire.h"

static void note(struct roll_call *call, const struct frame *frame) {
    const uint8_t answering = frame_sender(frame, COB_SDO_ANSWER);
    const uint8_t reporting = frame_sender(frame, COB_ERROR_CONTROL);
    const uint16_t index = sdo_frame_object(frame).index;
    if (answering && (index == 0x1000 || (index == 0 && frame->data[0] == SDO_ABORT)))
        call->answers[answering]++;
    if (reporting && frame->length >= 1 && nmt_reported_state(frame) != NMT_UNKNOWN)
        call->states[reporting] = nmt_reported_state(frame);
}

static bool collect_until(struct bus *bus, uint64_t deadline_us, struct roll_call *call, struct err *err) {
    struct frame frame;
    enum bus_wait result;
    while ((result = bus_receive(bus, deadline_us, &frame, err)) == BUS_FRAME) {
        note(call, &frame);
        if (bus_now_us(bus) >= deadline_us)
            break;
    }
    return result != BUS_FAILED;
}

bool roll_call_run(struct bus *bus, uint64_t timeout_us, struct roll_call *call, struct err *err) {
    for (uint8_t node = 0; node <= NODE_ID_MAX; node++) {
        call->answers[node] = 0;
        call->states[node] = NMT_UNKNOWN;
        if (node > 0 && !bus_claim_node(bus, node, err))
            return false;
    }
    bus_set_filter(bus, (struct bus_filter){ 0 });
    /* Requests leave no faster than the wire takes them: a serial adapter drops what it cannot queue. */
    const uint64_t frame_us = bus_wire_time_us(bus, 1);
    uint64_t free_us = bus_now_us(bus);
    for (uint8_t node = 1; node <= NODE_ID_MAX; node++) {
        const struct frame request =
            sdo_frame((uint32_t)COB_SDO_REQUEST + node, SDO_INITIATE_UPLOAD, object_at(0x1000, 0), 0);
        if (!bus_send(bus, &request, err))
            return false;
        const uint64_t received = bus->stats.received;
        if (!collect_until(bus, bus_now_us(bus) + frame_us, call, err))
            return false;
        free_us += frame_us * (1 + bus->stats.received - received);
    }
    const uint64_t now_us = bus_now_us(bus);
    return collect_until(bus, (free_us > now_us ? free_us : now_us) + timeout_us, call, err);
}
