/* What is known of a node's objects: from an EDS, from the driver of a built-in device, or else from the standard. */
#pragma once

#include "canopen/eds/eds.h"
#include "canopen/standard_objects.h"
#include "devices/identify.h"

enum knowledge { KNOWN_NOT_YET, KNOWN_FROM_EDS, KNOWN_FROM_DRIVER, KNOWN_FROM_STANDARD };

/* Zero-initialise it, and release it with known_objects_free. */
struct known_objects {
    enum knowledge source;
    struct eds eds; /* its dictionary serves every source */
    const struct device_driver *driver;
    struct standard_object standard;
};

bool known_objects_load(struct known_objects *known, const char *eds_path, struct job *job, struct err *err);
/* Asks what the node is, unless an EDS has been loaded. Only reads. */
bool known_objects_ask(struct known_objects *known, struct sdo_client *client, struct err *err);
/* Before a write by an EDS: ERR_UNSAFE unless the node is one device, and the one described. */
bool known_objects_confirm(const struct known_objects *known, struct sdo_client *client, struct err *err);
void known_objects_free(struct known_objects *known);

/* NULL if it is neither described nor standard. Valid until the next call. */
const struct dictionary_entry *known_object(struct known_objects *known, struct object object);
/* The entry's type, or where that depends on the device's settings, the one that it has now; NULL if that is unknown.
 */
bool known_object_type(const struct known_objects *known, struct sdo_client *client,
                       const struct dictionary_entry *entry, const struct value_type **type, struct err *err);
/* Drops the rubbish after a short text, in an answer that gave no size. */
void known_object_trim(const struct dictionary_entry *entry, struct buffer *value);
