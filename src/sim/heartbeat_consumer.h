/* Optional: the heartbeat consumer (1016). Watching starts with a producer's first heartbeat. */
#pragma once

#include "sim/model.h"

#define SIM_WATCHES_MAX 127

struct sim_heartbeat_consumer {
    struct sim_watch {
        uint64_t deadline_us; /* 0 while it waits for a first heartbeat */
        bool is_lost;
    } watches[SIM_WATCHES_MAX]; /* from sub-index 1 */
    size_t used;                /* those past this many are zero */
};

extern const struct sim_service sim_heartbeat_consumer_service;
