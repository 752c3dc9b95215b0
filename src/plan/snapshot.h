/* A node's settings, read into a copy of its description. */
#pragma once

#include "plan/eds_device.h"

/* Fills `dcf`, which the caller frees with eds_free, also after a failure. Only reads. Settings that the node lacks,
 * or whose values `configure` would refuse, are left out with a warning. */
bool snapshot_take(struct sdo_client *client, const struct plan_device *device, const struct eds *description,
                   const struct node_identity *identity, struct eds *dcf, struct err *err);
