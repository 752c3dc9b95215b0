#include "devices/known_objects.h"

#include "canopen/sdo_wire.h"
#include "devices/eds_match.h"

bool known_objects_load(struct known_objects *known, const char *eds_path, struct job *job, struct err *err) {
    known->source = KNOWN_FROM_EDS;
    return eds_load(eds_path, &known->eds, job, err);
}

bool known_objects_ask(struct known_objects *known, struct sdo_client *client, struct err *err) {
    struct identity identity;
    if (known->source != KNOWN_NOT_YET)
        return true;
    if (!device_identify_alone(client, &identity, err))
        return false;
    known->driver = device_driver(identity.model);
    known->source = known->driver ? KNOWN_FROM_DRIVER : KNOWN_FROM_STANDARD;
    if (known->driver)
        known->driver->describe(&known->eds.dictionary);
    else
        standard_objects_describe(&known->eds.dictionary);
    return !known->eds.dictionary.failed || err_no_memory(err);
}

bool known_objects_confirm(const struct known_objects *known, struct sdo_client *client, struct err *err) {
    struct node_identity identity;
    return known->source != KNOWN_FROM_EDS || (device_identify_alone(client, &identity.basic, err) &&
                                               device_read_identity_object(client, &identity.object, err) &&
                                               eds_require_fit(&known->eds, client, &identity, err));
}

void known_objects_free(struct known_objects *known) {
    eds_free(&known->eds);
}

const struct dictionary_entry *known_object(struct known_objects *known, struct object object) {
    const struct dictionary_entry *entry = dictionary_find(&known->eds.dictionary, object);
    return entry || !standard_object_find(object, &known->standard) ? entry : &known->standard.entry;
}

bool known_object_type(const struct known_objects *known, struct sdo_client *client,
                       const struct dictionary_entry *entry, const struct value_type **type, struct err *err) {
    *type = entry && !entry->has_unknown_type ? entry->type : NULL;
    return !entry || !known->driver || !known->driver->refine_type ||
           known->driver->refine_type(client, entry->object, type, err);
}

void known_object_trim(const struct dictionary_entry *entry, struct buffer *value) {
    if (entry && entry->type->kind == VALUE_STRING && entry->max_size > 0 && value->size == SDO_EXPEDITED_BYTES)
        buffer_truncate(value, entry->max_size);
}
