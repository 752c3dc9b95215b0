#include "devices/object_type.h"

#include "canopen/standard_objects.h"
#include "devices/cr3101/dictionary.h"
#include "devices/identify.h"

bool device_object_type(struct sdo_client *client, struct object object, const struct value_type **type,
                        struct err *err) {
    struct identity identity;
    *type = standard_object_type(object);
    if (!device_identify(client, &identity, err))
        return false;
    if (identity.model != DEVICE_CR3101)
        return true;
    struct dictionary dictionary = { 0 };
    cr3101_describe(&dictionary);
    const struct dictionary_entry *entry = dictionary_find(&dictionary, object);
    if (entry)
        *type = entry->type;
    const bool described = !dictionary.failed;
    dictionary_free(&dictionary);
    return described ? cr3101_refine_type(client, object, type, err) : err_no_memory(err);
}
