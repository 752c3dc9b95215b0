#include "devices/eds_match.h"

#include <inttypes.h>
#include <string.h>

enum { DEVICE_TYPE_INDEX = 0x1000, DEVICE_NAME_INDEX = 0x1008, IDENTITY_INDEX = 0x1018 };

enum verdict { VERDICT_NONE, VERDICT_SAME, VERDICT_OTHER };

/* A file may state a number three times, and differently. Any of them will do, and 0 demands nothing. */
static enum verdict judge(const struct eds *eds, struct object object, struct dictionary_number stated, bool present,
                          uint32_t found, uint32_t *expected) {
    const struct dictionary_entry *entry = dictionary_find(&eds->dictionary, object);
    const uint32_t initial = entry ? (uint32_t)entry->initial.bits : 0;
    const uint32_t configured = entry && entry->configured.given ? (uint32_t)entry->configured.bits : initial;
    *expected = configured != 0 ? configured : (uint32_t)stated.bits;
    if (found != 0 && (found == configured || found == initial || found == stated.bits))
        return VERDICT_SAME;
    if (*expected == 0 || (!present && !entry) || (present && found == 0 && configured == 0))
        return VERDICT_NONE;
    return VERDICT_OTHER;
}

static enum verdict judge_field(const struct eds *eds, const struct node_identity *identity, enum identity_field field,
                                uint32_t *expected) {
    const struct dictionary_number stated[] = { eds->vendor_id, eds->product_code, eds->revision };
    return judge(eds, object_at(IDENTITY_INDEX, (unsigned)field + 1), stated[field], field < identity->object.count,
                 identity->object.fields[field], expected);
}

void eds_described_name(const struct eds *eds, struct identity *identity) {
    const struct dictionary_entry *entry = dictionary_find(&eds->dictionary, object_at(DEVICE_NAME_INDEX, 0));
    identity->name[0] = '\0';
    if (!entry || entry->type->size > 0)
        return;
    const size_t size = entry->configured.given ? entry->configured_size : entry->initial_size;
    if (size > 0 && size <= DEVICE_NAME_LENGTH)
        text_from_cp1252(entry->configured.given ? entry->configured_bytes : entry->initial_bytes, size,
                         identity->name);
}

static bool refuse_other(const char *what, uint32_t found, uint32_t expected, struct err *err) {
    return err_set(err, ERR_UNSAFE, "its %s is 0x%08" PRIX32 ", not 0x%08" PRIX32, what, found, expected);
}

bool eds_fits(const struct eds *eds, const struct node_identity *identity, unsigned *evidence, struct err *err) {
    /* The weights let the product count for more than all else, and the revision only settle a tie. */
    static const struct {
        const char *name;
        unsigned weight;
    } fields[] = { { "vendor ID", 4 }, { "product code", 16 }, { "revision", 1 } };
    uint32_t expected = 0;
    const uint32_t type = identity->basic.device_type;
    enum verdict verdict =
        judge(eds, object_at(DEVICE_TYPE_INDEX, 0), (struct dictionary_number){ 0 }, true, type, &expected);
    if (verdict == VERDICT_OTHER)
        return refuse_other("device type", type, expected, err);
    *evidence = 0;
    for (enum identity_field field = IDENTITY_VENDOR; field <= IDENTITY_REVISION; field++) {
        verdict = judge_field(eds, identity, field, &expected);
        if (verdict == VERDICT_OTHER && field != IDENTITY_REVISION)
            return refuse_other(fields[field].name, identity->object.fields[field], expected, err);
        if (verdict == VERDICT_SAME && (field != IDENTITY_REVISION || *evidence > 0))
            *evidence += fields[field].weight;
    }
    struct identity described;
    eds_described_name(eds, &described);
    if (described.name[0] && strcmp(described.name, identity->basic.name) == 0)
        *evidence += 2;
    return true;
}

bool eds_require_fit(const struct eds *eds, const struct sdo_client *client, const struct node_identity *identity,
                     struct err *err) {
    unsigned evidence = 0;
    uint32_t expected = 0;
    if (!eds_fits(eds, identity, &evidence, err)) {
        err_prepend(err, "node %u is not the described device \"%s\"", client->node,
                    text_shown(eds->product_name).text);
        return err_hint(err, "Nothing was written. \"canmem scan\" lists the nodes.");
    }
    if (judge_field(eds, identity, IDENTITY_REVISION, &expected) == VERDICT_OTHER)
        job_warn(client->bus->job, "node %u has revision 0x%08" PRIX32 ", and its description is for 0x%08" PRIX32,
                 client->node, identity->object.fields[IDENTITY_REVISION], expected);
    return true;
}

bool node_identity_read(struct sdo_client *client, struct node_identity *identity, struct err *err) {
    identity->object = (struct identity_object){ 0 };
    return device_identify_alone(client, &identity->basic, err) &&
           (identity->basic.model != DEVICE_OTHER || device_read_identity_object(client, &identity->object, err));
}
