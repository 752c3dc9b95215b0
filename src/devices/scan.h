/* Who is on the bus. It only reads, and sends no guard request. */
#pragma once

#include "devices/identify.h"

struct scanned_node {
    uint8_t node;
    enum nmt_state state; /* NMT_UNKNOWN unless it was heard */
    bool has_twin;        /* two devices answer, so nothing more can be read */
    bool is_identified;
    uint8_t channel_of; /* the node whose second SDO channel this is, or 0. It is listed only if that node is not */
    struct identity identity;
    struct identity_object identity_object;
    struct err err; /* what went wrong while asking it; ERR_NONE if nothing did */
};

struct scan {
    struct scanned_node *nodes; /* ascending */
    size_t count;
};

/* Call scan_free after a failure, too. */
bool scan_run(struct bus *bus, uint64_t timeout_us, struct scan *scan, struct err *err);
void scan_free(struct scan *scan);
