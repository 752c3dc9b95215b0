/* A node that is known only by its EDS or DCF. */
#pragma once

#include "plan/device.h"

extern const struct plan_device eds_plan_device;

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
/* The built-in device that the file describes, or else eds_plan_device. */
const struct plan_device *plan_device_described_by(const struct eds *eds);
