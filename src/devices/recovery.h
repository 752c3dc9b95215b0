/* Putting a device right after a run that was killed before it could do so itself (devices/journal.h). */
#pragma once

#include "sdo_client/client.h"

/* For a command that is about to change or read out the node. If a journal belongs to this very device, it restores
 * the device and says so; if one does not, it warns and leaves the device alone. Without a journal it sends nothing. */
bool device_recover(struct sdo_client *client, struct err *err);
/* For every other command, and for dry runs. Sends nothing. */
void device_warn_if_unrestored(struct sdo_client *client);
