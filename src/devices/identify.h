/* Finding out what a node is. The same index means different things on different devices, so this comes before
 * every write. Nothing here writes. */
#pragma once

#include "base/text.h"
#include "devices/driver.h"

#define DEVICE_NAME_LENGTH 127

struct identity {
    enum device_model model;
    uint32_t device_type;                         /* 1000 */
    char name[TEXT_CAPACITY(DEVICE_NAME_LENGTH)]; /* 1008; empty if it has none */
};

enum identity_field { IDENTITY_VENDOR, IDENTITY_PRODUCT, IDENTITY_REVISION, IDENTITY_SERIAL, IDENTITY_FIELDS };

/* Object 1018. */
struct identity_object {
    size_t count; /* of the fields that the device has; 0 without the object */
    uint32_t fields[IDENTITY_FIELDS];
};

bool device_identify(struct sdo_client *client, struct identity *identity, struct err *err);
/* Likewise, before a write: ERR_UNSAFE if two devices answer as the node, since a write would reach both. */
bool device_identify_alone(struct sdo_client *client, struct identity *identity, struct err *err);
/* Likewise, and ERR_UNSAFE unless the node is this model. */
bool device_require(struct sdo_client *client, enum device_model model, struct err *err);

bool device_has_twin(struct sdo_client *client, bool *has_twin, struct err *err);
bool device_read_identity_object(struct sdo_client *client, struct identity_object *object, struct err *err);
/* "vendor_id", "product_code", "revision" or "serial_number", for JSON. */
const char *identity_field_key(enum identity_field field);
