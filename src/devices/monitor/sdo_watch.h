/* Follows the SDO transfers between one node and its client, as a bystander and in fixed memory. */
#pragma once

#include "devices/monitor/event.h"

enum watch_phase {
    WATCH_IDLE,
    WATCH_ASKED,
    WATCH_SEGMENTS,
    WATCH_BLOCK_START,
    WATCH_BLOCK_DATA,
    WATCH_BLOCK_END,
    WATCH_CLOSING, /* only the last confirmation is due */
};

/* Zero-initialise it, and set the first group. */
struct sdo_watch {
    void (*report)(void *context, uint8_t node, struct monitor_transfer *transfer);
    void *context;
    uint8_t node;

    enum watch_phase phase;
    struct monitor_transfer transfer;
    bool has_size, has_gap, is_overdue;
    uint32_t announced_size;
    uint8_t toggle, last_segment[8];
    uint8_t block_seen, block_last; /* sequence numbers */
};

/* Takes a data frame. False if it fits no transfer. */
bool sdo_watch_frame(struct sdo_watch *watch, const struct frame *frame, bool is_request);
/* Whether a transfer is under way, and has not been reported. */
bool sdo_watch_is_pending(const struct sdo_watch *watch);
/* Reports such a transfer as unfinished. Should it go on after all, it is reported again when it ends. */
void sdo_watch_overdue(struct sdo_watch *watch);
/* Likewise, but forgets it. */
void sdo_watch_drop(struct sdo_watch *watch);
