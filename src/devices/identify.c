#include "devices/identify.h"

#include <strings.h>

const char *device_model_name(enum device_model model) {
    return model == DEVICE_CR3101 ? "CR3101" : NULL;
}

bool device_identify(struct sdo_client *client, struct identity *identity, struct err *err) {
    *identity = (struct identity){ .model = DEVICE_OTHER };
    if (!sdo_read_number(client, object_at(0x1000, 0), 4, &identity->device_type, err) && err->code != ERR_ABORTED)
        return false;
    if (!sdo_read_text(client, object_at(0x1008, 0), identity->name, sizeof identity->name, err) &&
        err->code != ERR_ABORTED)
        return false;
    if (strcasecmp(identity->name, "CR3101") == 0)
        identity->model = DEVICE_CR3101;
    return true;
}

bool device_require(struct sdo_client *client, enum device_model model, struct err *err) {
    struct identity identity;
    if (!device_identify(client, &identity, err))
        return false;
    if (identity.model == model)
        return true;
    err_format(err, ERR_UNSAFE, "node %u is not a %s: its name is \"%s\" and its device type 0x%08X", client->node,
               device_model_name(model), text_shown(identity.name).text, identity.device_type);
    return err_hint(err, "Nothing was written. Check the node ID.");
}
