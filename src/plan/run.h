/* Bringing one node to its plan. Runs share nothing but the bus, so a caller can take every node through one step
 * before any takes the next. The steps are declared in their order. */
#pragma once

#include "devices/changes.h"
#include "plan/plan.h"

/* What a device will use from its next reset. Each is both halves of a pair, or the same value twice. */
struct stored_address {
    uint32_t id[2], bitrate_code[2];
    uint8_t id_offset; /* the part of `id` that comes from the device's inputs */
};

struct plan_run {
    /* The caller sets these, and zeroes the rest. */
    const struct plan_node *node;
    struct job *job;
    const char *image; /* in place of the client: see plan/image.h */
    bool may_erase;
    bool only_looks; /* nothing will be applied */

    struct sdo_client client; /* it follows the device */
    bool is_found;
    bool is_absent; /* it is optional and missing, so it takes no further step */
    struct err failure;

    struct change_list differences; /* between the device as it was found and the plan */
    size_t own_differences;         /* the first of them, which the device's own keys cause */
    uint64_t records_at_stake;      /* stored records that applying them would erase */
    bool resets;                    /* applying them takes a reset */
    struct stored_address stored;
    enum nmt_state found_state; /* looked for only if the run resets or starts the node */
    struct change_list applied; /* all that was written, in order, with the steps that no plan asks for */
    bool is_written;            /* all but the address and the NMT state has been applied and read back */
    bool awaits_move;           /* it has not yet been seen at its planned ID */
    void *state;
};

/* Makes sure that the client's node is the planned kind of device. It only reads. */
bool plan_identify(struct plan_run *run, struct err *err);
/* Identifies the node, and finds the differences. It only reads, except that it first
 * restores a device that a killed run left changed, unless the run only looks. */
bool plan_compare(struct plan_run *run, struct err *err);
/* Whether the differences can and may be applied. It sends nothing. */
bool plan_permit(const struct plan_run *run, struct err *err);
/* Writes, reads back and stores; ERR_DAMAGED if the device then differs. It also resets a node that needs it and keeps
 * its ID. A stop request waits until it is done. */
bool plan_write(struct plan_run *run, struct err *err);
/* Gives the node its planned ID, which must be free. A stop request waits. Then comes address_store_bitrate. */
bool plan_move(struct plan_run *run, struct err *err);
/* Starts the node if its plan says so. */
bool plan_start(struct plan_run *run, struct err *err);
/* Whether one of the run's differences has not, or not surely, been applied. */
bool plan_is_pending(const struct plan_run *run, const struct change *difference);
void plan_run_release(struct plan_run *run);
