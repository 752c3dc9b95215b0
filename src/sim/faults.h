/* What a poor CAN bus does to frames: it loses them, repeats them at once, and delays them without changing the order
 * within one identifier. The same seed and the same traffic give the same faults. */
#pragma once

#include "base/quantity.h"
#include "can/frame.h"

#define SIM_CERTAIN 1000000 /* chances are in millionths */
#define SIM_FAULT_DELAY_MAX_US (10 * US_PER_S)
#define SIM_DELAYED_MAX 1024

struct sim_port;

/* A frame that has left its sender and not yet reached the others. */
struct sim_transit {
    struct frame frame;
    uint64_t due_us;
    const struct sim_port *sender; /* NULL once that has gone */
    bool is_repeated;
    bool for_nodes_only; /* an earlier command sent it, and the next must not hear it as another's */
};

/* All zeros is a sound bus. */
struct sim_faults {
    uint32_t loss, duplicates;
    uint64_t delay_us; /* the most that a frame is late */
    uint32_t seed;
    uint64_t draws;                              /* random numbers used since the seed was set */
    struct sim_transit delayed[SIM_DELAYED_MAX]; /* in order of arrival */
    size_t delayed_count;
};

static inline bool sim_faults_are_set(const struct sim_faults *faults) {
    return faults->loss != 0 || faults->duplicates != 0 || faults->delay_us != 0;
}

/* Decides the fate of a frame that has just crossed the wire. Unless it is lost it joins `delayed`, which must have
 * room. */
void sim_faults_apply(struct sim_faults *faults, const struct frame *frame, const struct sim_port *sender,
                      uint64_t now_us);
/* Removes the next frame to arrive. There must be one. */
struct sim_transit sim_faults_take(struct sim_faults *faults);
void sim_faults_forget_sender(struct sim_faults *faults, const struct sim_port *sender);
