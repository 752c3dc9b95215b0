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
