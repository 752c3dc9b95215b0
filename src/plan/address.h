/* A node's ID and bit rate, and the reset that brings them in. */
#pragma once

#include "plan/device.h"

/* `node` is the plan that will have been applied by the next reset, or NULL. */
bool address_read(struct sdo_client *client, const struct plan_device *device, const struct plan_node *node,
                  struct stored_address *stored, struct err *err);
/* The stored bit rate; 0 if the halves of its pair differ, or its code is unknown. */
uint32_t address_stored_bitrate(const struct plan_device *device, const struct stored_address *stored);

/* Whether any device has this ID. `briefly` spends one time-out on all attempts together. */
bool address_poll(const struct sdo_client *like, uint8_t id, bool briefly, bool *taken, struct err *err);
/* Adds to the differences, and sets run->resets if the node moves. */
bool address_compare(struct plan_run *run, struct err *err);
/* ERR_UNSAFE if the run's reset would bring in a node ID or bit rate that the plan does not ask for. */
bool address_permit(const struct plan_run *run, struct err *err);

/* Stores the node ID. Before a reset, it also takes back a bit rate that waits for one. */
bool address_store_id(struct plan_run *run, struct err *err);
/* Resets the node, and follows it to its planned ID. */
bool address_reset(struct plan_run *run, struct err *err);
/* No reset may follow, since the node would leave the bus. */
bool address_store_bitrate(struct plan_run *run, struct err *err);
