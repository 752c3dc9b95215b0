/* The CR3101's object dictionary, as the host knows it. */
#pragma once

#include "canopen/dictionary.h"
#include "sdo_client/client.h"

void cr3101_describe(struct dictionary *dictionary);
/* A record's values have the types of their components, which only the device knows. Leaves other types alone. */
bool cr3101_refine_type(struct sdo_client *client, struct object object, const struct value_type **type,
                        struct err *err);
