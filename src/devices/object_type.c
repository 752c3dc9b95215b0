#include "devices/object_type.h"

#include "canopen/standard_objects.h"
#include "devices/identify.h"

bool device_object_type(struct sdo_client *client, struct object object, const struct value_type **type,
                        struct err *err) {
    struct identity identity;
    *type = standard_object_type(object);
    if (!device_identify_alone(client, &identity, err))
        return false;
    const struct device_driver *driver = device_driver(identity.model);
    if (!driver)
        return true;
    struct dictionary dictionary = { 0 };
    driver->describe(&dictionary);
    const struct dictionary_entry *entry = dictionary_find(&dictionary, object);
    if (entry)
        *type = entry->type;
    const bool described = !dictionary.failed;
    dictionary_free(&dictionary);
    if (!described)
        return err_no_memory(err);
    return !driver->refine_type || driver->refine_type(client, object, type, err);
}
