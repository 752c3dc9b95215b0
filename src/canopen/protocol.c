#include "canopen/protocol.h"

const char *nmt_state_name(enum nmt_state state) {
    switch (state) {
    case NMT_BOOTING:
        return "booting";
    case NMT_STOPPED:
        return "stopped";
    case NMT_OPERATIONAL:
        return "operational";
    case NMT_PRE_OPERATIONAL:
        return "pre-operational";
    case NMT_UNKNOWN:
        break;
    }
    return "unknown";
}

enum nmt_state nmt_reported_state(const struct frame *frame) {
    const unsigned state = frame->remote ? 0 : frame->data[0] & ~NMT_GUARD_TOGGLE;
    return state == NMT_STOPPED || state == NMT_OPERATIONAL || state == NMT_PRE_OPERATIONAL ? (enum nmt_state)state
                                                                                            : NMT_UNKNOWN;
}
