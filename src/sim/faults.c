#include "sim/faults.h"

#include <string.h>

/* The output function of SplitMix64. */
static uint64_t mix(uint64_t bits) {
    bits = (bits ^ bits >> 30) * UINT64_C(0xBF58476D1CE4E5B9);
    bits = (bits ^ bits >> 27) * UINT64_C(0x94D049BB133111EB);
    return bits ^ bits >> 31;
}

/* Within 0..bound-1. The generator's whole state is the seed and a count, which JSON holds exactly. */
static uint64_t draw(struct sim_faults *faults, uint64_t bound) {
    return mix(mix(faults->seed) + ++faults->draws * UINT64_C(0x9E3779B97F4A7C15)) % bound;
}

static bool happens(struct sim_faults *faults, uint32_t chance) {
    return chance != 0 && draw(faults, SIM_CERTAIN) < chance;
}

static bool may_overtake(const struct sim_transit *late, const struct sim_transit *early) {
    return late->due_us < early->due_us &&
           (late->frame.id != early->frame.id || late->frame.extended != early->frame.extended);
}

void sim_faults_apply(struct sim_faults *faults, const struct frame *frame, const struct sim_port *sender,
                      uint64_t now_us) {
    if (happens(faults, faults->loss))
        return;
    struct sim_transit transit = { .frame = *frame, .due_us = now_us, .sender = sender };
    transit.is_repeated = happens(faults, faults->duplicates);
    if (faults->delay_us != 0)
        transit.due_us += draw(faults, faults->delay_us + 1);
    size_t place = faults->delayed_count++;
    for (; place > 0 && may_overtake(&transit, &faults->delayed[place - 1]); place--)
        faults->delayed[place] = faults->delayed[place - 1];
    if (place > 0 && transit.due_us < faults->delayed[place - 1].due_us)
        transit.due_us = faults->delayed[place - 1].due_us;
    faults->delayed[place] = transit;
}

struct sim_transit sim_faults_take(struct sim_faults *faults) {
    const struct sim_transit next = faults->delayed[0];
    memmove(faults->delayed, faults->delayed + 1, --faults->delayed_count * sizeof next);
    return next;
}

void sim_faults_forget_sender(struct sim_faults *faults, const struct sim_port *sender) {
    for (size_t i = 0; i < faults->delayed_count; i++)
        if (faults->delayed[i].sender == sender)
            faults->delayed[i].sender = NULL;
}
