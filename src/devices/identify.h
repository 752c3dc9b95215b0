/* Finding out what a node is. The same index means different things on different devices, so this comes before
 * every write. */
#pragma once

#include "base/text.h"
#include "sdo_client/client.h"

enum device_model { DEVICE_OTHER, DEVICE_CR3101 };

struct identity {
    enum device_model model;
    uint32_t device_type;         /* 1000 */
    char name[TEXT_CAPACITY(64)]; /* 1008; empty if it has none */
};

/* Only reads. */
bool device_identify(struct sdo_client *client, struct identity *identity, struct err *err);
/* ERR_UNSAFE unless the node is this model. */
bool device_require(struct sdo_client *client, enum device_model model, struct err *err);
/* "CR3101", as plans spell it; NULL for DEVICE_OTHER. */
const char *device_model_name(enum device_model model);
