/* The NMT master. */
#pragma once

#include "sdo_client/client.h"

#define NMT_ALL_NODES 0
/* A CR3101 takes about 5 s. */
#define NMT_BOOT_LIMIT_US UINT64_C(10000000)

/* NMT commands have no confirmation. */
bool nmt_send(struct bus *bus, enum nmt_command command, uint8_t node, struct err *err);
/* Waits for the client's node to come up, by its boot-up message or by polling 1000. */
bool nmt_await_boot(struct sdo_client *client, struct err *err);
/* Sends a reset of either kind and waits for the node. If the reset brings in a new node ID, give it as
 * `returns_as`, else the present one; the client follows it. */
bool nmt_reset(struct sdo_client *client, enum nmt_command reset, uint8_t returns_as, struct err *err);
/* Resets every node, and waits for those that were there before. */
bool nmt_reset_all(struct bus *bus, enum nmt_command reset, uint64_t timeout_us, struct err *err);
