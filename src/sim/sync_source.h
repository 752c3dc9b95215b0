/* Stands in for a machine's master that produces SYNC. */
#pragma once

#include "base/quantity.h"
#include "sim/network.h"
#include "sim/state.h"

#define SIM_SYNC_PERIOD_MIN_US US_PER_MS
#define SIM_SYNC_PERIOD_MAX_US (3600 * US_PER_S)

/* Zero-initialise it, and detach its port at the end. */
struct sim_sync_source {
    struct sim_port port; /* attached only while it runs */
    uint64_t period_us;
};

/* The first SYNC comes one period from now; 0 stops it. A failure becomes the network's. */
void sim_sync_source_set(struct sim_sync_source *source, struct sim_network *network, uint64_t period_us);
void sim_sync_source_state(struct sim_sync_source *source, struct sim_network *network, struct sim_state parent);
