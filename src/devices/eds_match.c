#include "devices/eds_match.h"

static uint32_t initial_of(const struct eds *eds, unsigned index, unsigned sub) {
    const struct dictionary_entry *entry = dictionary_find(&eds->dictionary, object_at(index, sub));
    return entry && entry->initial.given ? (uint32_t)entry->initial.bits : 0;
}

static bool require(uint8_t node, const char *what, uint32_t found, uint32_t described, uint32_t or_described,
                    struct err *err) {
    if ((!described && !or_described) || (found && (found == described || found == or_described)))
        return true;
    err_format(err, ERR_UNSAFE, "node %u is not the device that the file describes: its %s is 0x%08X, not 0x%08X", node,
               what, found, described ? described : or_described);
    return err_hint(err, "Nothing was written. \"canmem scan\" lists the nodes.");
}

bool eds_require_match(const struct eds *eds, uint8_t node, const struct identity *identity,
                       const struct identity_object *object, struct err *err) {
    const bool has_identity = dictionary_has_index(&eds->dictionary, 0x1018);
    return require(node, "profile", identity->device_type & UINT16_MAX, initial_of(eds, 0x1000, 0) & UINT16_MAX, 0,
                   err) &&
           (!has_identity || (require(node, "vendor ID", object->fields[IDENTITY_VENDOR], initial_of(eds, 0x1018, 1),
                                      (uint32_t)eds->vendor_id.bits, err) &&
                              (object->count <= IDENTITY_PRODUCT ||
                               require(node, "product code", object->fields[IDENTITY_PRODUCT],
                                       initial_of(eds, 0x1018, 2), (uint32_t)eds->product_code.bits, err))));
}
