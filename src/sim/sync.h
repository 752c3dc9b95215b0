/* Optional: the SYNC consumer (1005), which drives synchronous PDOs and watches the cycle (1006). */
#pragma once

#include "sim/model.h"

struct sim_sync {
    uint64_t last_us; /* 0 until the first SYNC, and once it is lost */
    bool is_lost;
};

extern const struct sim_service sim_sync_service;
