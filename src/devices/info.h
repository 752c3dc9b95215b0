/* One device's identity, state and errors, in words. */
#pragma once

#include "devices/facts.h"
#include "sdo_client/client.h"

/* Changes nothing on the device. */
bool device_info(struct sdo_client *client, struct facts *facts, struct err *err);
