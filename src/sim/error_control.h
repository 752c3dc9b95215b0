/* Error control (CiA 301, 7.2.8.3.2): the heartbeat by 1017, node guarding, and life guarding by 100C and 100D.
 * A node that produces a heartbeat does not answer guard requests. */
#pragma once

#include "sim/model.h"

struct sim_error_control {
    uint16_t heartbeat_ms; /* the period in force */
    uint64_t next_heartbeat_us;
    bool toggle;
    bool is_guarded; /* life guarding runs, from last_request_us */
    uint64_t last_request_us;
};

extern const struct sim_service sim_error_control_service;
