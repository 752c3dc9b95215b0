#include "devices/identify.h"

#include "base/quantity.h"
#include "sdo_client/optional.h"

/* How much later than the first a second device may answer, and still be noticed. */
#define TWIN_WAIT_US (50 * US_PER_MS)
#define TWIN_FIRST_PROBES 2
#define TWIN_PROBES 16
/* A bus that repeats frames doubles some answers, but a second device doubles all that are not lost. */
#define TWIN_EVIDENCE 11

/* Alternates between two objects, so that a second answer cannot pass for that to the next request. */
static bool count_second_answers(struct sdo_client *client, unsigned probes, unsigned *count, struct err *err) {
    const struct sdo_client before = *client;
    struct buffer data = { 0 };
    bool ok = true;
    for (unsigned i = 0; ok && i < probes; i++)
        ok = sdo_read(client, object_at(0x1000 + i % 2, 0), NULL, &data, err) || err->code == ERR_ABORTED;
    buffer_free(&data);
    ok = ok && sdo_client_listen(client, TWIN_WAIT_US, err);
    const unsigned strays = client->strays - before.strays;
    const unsigned for_others = client->foreign_requests - before.foreign_requests;
    *count = strays > for_others ? strays - for_others : 0;
    return ok;
}

bool device_has_twin(struct sdo_client *client, bool *has_twin, struct err *err) {
    unsigned count;
    if (!count_second_answers(client, TWIN_FIRST_PROBES, &count, err) ||
        (count > 0 && !count_second_answers(client, TWIN_PROBES, &count, err)))
        return false;
    *has_twin = count >= TWIN_EVIDENCE;
    return true;
}

bool device_identify(struct sdo_client *client, struct identity *identity, struct err *err) {
    *identity = (struct identity){ .model = DEVICE_OTHER };
    if ((!sdo_read_number(client, object_at(0x1000, 0), 4, &identity->device_type, err) && !sdo_is_unfit(err)) ||
        !sdo_read_optional_text(client, object_at(0x1008, 0), identity->name, sizeof identity->name, err))
        return false;
    const struct device_driver *driver;
    for (size_t i = 0; (driver = device_driver_at(i)); i++)
        if (driver->recognise(identity))
            identity->model = driver->model;
    return true;
}

bool device_identify_alone(struct sdo_client *client, struct identity *identity, struct err *err) {
    bool has_twin;
    if (!device_has_twin(client, &has_twin, err))
        return false;
    if (!has_twin)
        return device_identify(client, identity, err);
    err_format(err, ERR_UNSAFE, "two devices answer as node %u, and one write would reach both", client->node);
    return err_hint(err, "Nothing was written. Disconnect one of them, and give the other a node ID of its own.");
}

bool device_require(struct sdo_client *client, enum device_model model, struct err *err) {
    struct identity identity;
    if (!device_identify_alone(client, &identity, err))
        return false;
    if (identity.model == model)
        return true;
    err_format(err, ERR_UNSAFE, "node %u is not a %s: its name is \"%s\" and its device type 0x%08X", client->node,
               device_model_name(model), text_shown(identity.name).text, identity.device_type);
    return err_hint(err, "Nothing was written. \"canmem scan\" lists the nodes.");
}

bool device_read_identity_object(struct sdo_client *client, struct identity_object *object, struct err *err) {
    *object = (struct identity_object){ 0 };
    for (bool present = true; present && object->count < IDENTITY_FIELDS; object->count += present)
        if (!sdo_read_optional_number(client, object_at(0x1018, (unsigned)object->count + 1), 4,
                                      &object->fields[object->count], &present, err))
            return false;
    return true;
}

const char *identity_field_key(enum identity_field field) {
    static const char *const keys[IDENTITY_FIELDS] = { "vendor_id", "product_code", "revision", "serial_number" };
    return keys[field];
}
