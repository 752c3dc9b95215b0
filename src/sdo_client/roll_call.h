/* Asking all 127 nodes at once whether they are there. */
#pragma once

#include "can/bus.h"
#include "canopen/protocol.h"

/* By node ID. */
struct roll_call {
    unsigned answers[NODE_ID_MAX + 1];      /* above 1 if two devices answer, or if the bus repeats frames */
    enum nmt_state states[NODE_ID_MAX + 1]; /* NMT_UNKNOWN unless a heartbeat or guard answer was heard */
};

/* Takes one time-out longer than sending the requests does. Claims every node, and lifts the bus's filter. */
bool roll_call_run(struct bus *bus, uint64_t timeout_us, struct roll_call *call, struct err *err);

static inline bool roll_call_has(const struct roll_call *call, uint8_t node) {
    return call->answers[node] > 0 || call->states[node] != NMT_UNKNOWN;
}
