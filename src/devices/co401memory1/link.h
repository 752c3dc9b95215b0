/* A way to a CO401Memory1's memory: over CAN, or over its serial side. */
#pragma once

#include "can/frame.h"
#include "devices/co401memory1/status.h"
#include "sdo_client/client.h"

struct co401_link;

/* Each repeats what gets lost. A refusal is ERR_ABORTED. */
struct co401_link_ops {
    bool (*status)(struct co401_link *link, struct co401_status *status, struct err *err);
    bool (*read)(struct co401_link *link, uint32_t address, uint8_t *byte, struct err *err);
    bool (*write)(struct co401_link *link, uint32_t address, uint8_t byte, struct err *err);
    /* Clears the flags of a bank, which counts from 0. */
    bool (*acknowledge)(struct co401_link *link, unsigned bank, struct err *err);
};

struct co401_link {
    const struct co401_link_ops *ops;
    char name[128]; /* "node 5", or the port; safe to show */
    struct job *job;
    struct sdo_client *client; /* over CAN; borrowed */
    struct serial *port;       /* or else this */
    uint64_t timeout_us;
    unsigned resyncs;
};

/* The caller has identified the node. */
void co401_link_over_can(struct co401_link *link, struct sdo_client *client);
