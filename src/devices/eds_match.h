/* Whether a node is the device that an EDS describes. */
#pragma once

#include "canopen/eds/eds.h"
#include "devices/identify.h"

/* What a node says of itself. */
struct node_identity {
    struct identity basic;
    struct identity_object object;
};

/* ERR_UNSAFE if two devices answer. */
bool node_identity_read(struct sdo_client *client, struct node_identity *identity, struct err *err);
/* ERR_UNSAFE if the description is of another device. Else *evidence, which may be 0, grows with what speaks for it. */
bool eds_fits(const struct eds *eds, const struct node_identity *identity, unsigned *evidence, struct err *err);
/* Likewise, with the node in the error, and a warning if the revision differs. */
bool eds_require_fit(const struct eds *eds, const struct sdo_client *client, const struct node_identity *identity,
                     struct err *err);
/* Sets identity->name to the name that the file gives object 1008. */
void eds_described_name(const struct eds *eds, struct identity *identity);
