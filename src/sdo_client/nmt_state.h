/* Finding out a node's NMT state without harm. One guard request starts life guarding, and the silence after it
 * switches outputs off. So this listens first, and asks only a node whose guard time is 0. */
#pragma once

#include "sdo_client/client.h"

struct nmt_finding {
    enum nmt_state state;
    const char *source;      /* "heartbeat" or "guarding"; NULL with NMT_UNKNOWN */
    const char *why_unknown; /* NULL otherwise */
};

/* An unknown state is no failure, but a node that gives no sign of life is. */
bool nmt_find_state(struct sdo_client *client, struct nmt_finding *finding, struct err *err);
/* Sends the command for "operational" or "pre-operational" until the node is seen in that state, or a few times where
 * that cannot be seen. Does nothing for any other state. */
bool nmt_bring_to_state(struct sdo_client *client, enum nmt_state state, struct err *err);
