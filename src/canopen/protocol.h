/* The identifiers and codes of CiA 301 that both ends of a bus know. */
#pragma once

#include "can/bus.h"

#define NODE_ID_MAX 127

/* The predefined connection set; add the node ID to all but the first two. */
enum cob_base {
    COB_NMT = 0x000,
    COB_SYNC = 0x080,
    COB_EMCY = 0x080,
    COB_TPDO1 = 0x180,
    COB_RPDO1 = 0x200,
    COB_SDO_ANSWER = 0x580,
    COB_SDO_REQUEST = 0x600,
    COB_ERROR_CONTROL = 0x700,
};

/* Passes the identifiers of the predefined connection set that belong to a node. */
static inline struct bus_filter node_filter(uint8_t node) {
    return (struct bus_filter){ .id = node, .mask = NODE_ID_MAX };
}

/* The node that sent an 11-bit data frame on this base's identifier; 0 for any other frame. */
static inline uint8_t frame_sender(const struct frame *frame, enum cob_base base) {
    const uint8_t node = frame->id & NODE_ID_MAX;
    return frame_is(frame, (uint32_t)base + node) ? node : 0;
}

/* Flags in a COB-ID object. */
#define COB_ID_INVALID 0x80000000u
#define COB_ID_NO_REMOTE 0x40000000u
#define COB_ID_EXTENDED 0x20000000u

/* Whether the frame has the COB-ID's identifier and format. The other flags are not looked at. */
static inline bool cob_id_matches(uint32_t cob_id, const struct frame *frame) {
    const bool extended = (cob_id & COB_ID_EXTENDED) != 0;
    return frame->extended == extended &&
           frame->id == (cob_id & (extended ? FRAME_EXTENDED_ID_MAX : FRAME_STANDARD_ID_MAX));
}

enum nmt_command {
    NMT_START = 0x01,
    NMT_STOP = 0x02,
    NMT_ENTER_PRE_OPERATIONAL = 0x80,
    NMT_RESET_NODE = 0x81,
    NMT_RESET_COMMUNICATION = 0x82,
};

enum nmt_state {
    NMT_BOOTING = 0x00,
    NMT_STOPPED = 0x04,
    NMT_OPERATIONAL = 0x05,
    NMT_PRE_OPERATIONAL = 0x7F,
    NMT_UNKNOWN = 0xFF, /* never on the wire */
};

#define NMT_GUARD_TOGGLE 0x80u

/* "booting", "stopped", "operational", "pre-operational" or "unknown". */
const char *nmt_state_name(enum nmt_state state);
/* What a heartbeat or guard answer says; NMT_UNKNOWN for a boot-up message, and for anything else. */
enum nmt_state nmt_reported_state(const struct frame *frame);
