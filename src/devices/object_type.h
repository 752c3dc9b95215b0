/* The type of an object, for users who gave none. */
#pragma once

#include "sdo_client/client.h"

/* Identifies the device, and looks the object up in its dictionary or among the standard ones. Only reads.
 * *type is NULL if neither has it. */
bool device_object_type(struct sdo_client *client, struct object object, const struct value_type **type,
                        struct err *err);
