#include "plan/eds_device.h"

#include "plan/store.h"

const struct plan_device *plan_device_described_by(const struct eds *eds) {
    const struct dictionary_entry *type = dictionary_find(&eds->dictionary, object_at(0x1000, 0));
    struct identity by_object = { .device_type = type ? (uint32_t)type->initial.bits : 0 }, by_product = by_object;
    eds_described_name(eds, &by_object);
    text_copy(by_product.name, sizeof by_product.name, eds->product_name);
    const struct device_driver *driver;
    for (size_t i = 0; (driver = device_driver_at(i)); i++)
        if ((driver->recognise(&by_object) || driver->recognise(&by_product)) && plan_device_for(driver->model))
            return plan_device_for(driver->model);
    return &eds_plan_device;
}

static bool identify(struct plan_run *run, struct err *err) {
    struct node_identity identity;
    if (!node_identity_read(&run->client, &identity, err))
        return false;
    const char *model = device_model_name(identity.basic.model);
    if (!model)
        return eds_require_fit(&run->node->description, &run->client, &identity, err);
    err_format(err, ERR_UNSAFE, "node %u is a %s, and not the described device \"%s\"", run->client.node, model,
               text_shown(run->node->description.product_name).text);
    return err_hint(err, "Nothing was written. A plan for it says \"device\": \"%s\", and needs no EDS.", model);
}

static enum object_role role_of(struct object object) {
    (void)object;
    return ROLE_PLAIN;
}

/* Such a node has no keys or rules of its own: all is in raw values. */

static bool parse_nothing(struct plan_node *node, struct err *err) {
    (void)node, (void)err;
    return true;
}

static bool check_nothing(const struct plan_node *node, struct job *job, struct err *err) {
    (void)node, (void)job, (void)err;
    return true;
}

const struct plan_device eds_plan_device = {
    .model = DEVICE_OTHER,
    .keys = (const char *const[]){ NULL },
    .wishes_size = 1,
    .state_size = 1,
    .life_time_limit_ms = LIFE_TIME_UNLIMITED,
    .is_strict = true,
    .role_of = role_of,
    .parse = parse_nothing,
    .check = check_nothing,
    .compare = store_compare,
    .identify = identify,
    .store = store_if_due,
};
