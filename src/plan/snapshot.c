#include "plan/snapshot.h"

#include "base/bytes.h"
#include "base/quantity.h"
#include "plan/cob_ids.h"
#include "plan/settings.h"
#include "sdo_client/optional.h"

#include <string.h>

/* Once a node has shown that it keeps silent about what it lacks, it gets this much time for an answer. */
#define PATIENCE_MIN_US (25 * US_PER_MS)
#define PATIENCE_FACTOR 4

struct snapshot {
    struct sdo_client *client;
    const struct plan_device *device;
    const struct dictionary *described;
    struct dictionary *taken;
    uint64_t slowest_us; /* of the answers so far */
    struct buffer data, lacking, refused;
};

static bool is_wanted(const struct snapshot *snapshot, const struct dictionary_entry *entry) {
    const struct plan_device *device = snapshot->device;
    const bool usually =
        entry->access == ACCESS_RW && entry->type->kind != VALUE_DOMAIN && entry->object.index != SDO_SERVER_INDEX &&
        !plan_setting_covers(device->node_id, entry->object) && is_setting(device, snapshot->described, entry);
    return device->belongs_in_dcf ? device->belongs_in_dcf(snapshot->taken, entry->object, usually) : usually;
}

static bool read_entry(struct snapshot *snapshot, const struct dictionary_entry *entry, bool *present,
                       struct err *err) {
    struct sdo_client *client = snapshot->client;
    const uint64_t start_us = bus_now_us(client->bus);
    const unsigned anomalies = client->anomalies;
    if (!sdo_read_optional(client, entry->object, entry->type, &snapshot->data, present, err))
        return false;
    const uint64_t took_us = bus_now_us(client->bus) - start_us;
    if (client->anomalies == anomalies && took_us > snapshot->slowest_us)
        snapshot->slowest_us = took_us;
    const uint64_t patience_us = PATIENCE_MIN_US + PATIENCE_FACTOR * snapshot->slowest_us;
    if (!*present && err->code == ERR_TIMEOUT && snapshot->slowest_us > 0 && patience_us < client->timeout_us)
        client->timeout_us = patience_us;
    if (!*present)
        settings_list(&snapshot->lacking, entry->object);
    return true;
}

static bool is_default(const struct snapshot *snapshot, const struct dictionary_entry *entry) {
    const struct buffer *data = &snapshot->data;
    if (entry->type->size > 0)
        return le_get(data->data, data->size) == dictionary_number_for(entry->initial, snapshot->client->node);
    return data->size == entry->initial_size &&
           (data->size == 0 || memcmp(data->data, entry->initial_bytes, data->size) == 0);
}

/* A NaN, or a BOOL that is neither 0 nor 1, has no spelling that reads back the same. */
static bool can_be_spelt(const struct value_type *type, const struct buffer *data) {
    struct buffer text = { 0 }, bytes = { 0 };
    struct err unused;
    const bool ok = type->size == 0 || (value_format(type, data->data, data->size, false, &text) &&
                                        value_parse(type, buffer_text(&text), &bytes, &unused) &&
                                        memcmp(bytes.data, data->data, data->size) == 0);
    buffer_free(&text);
    buffer_free(&bytes);
    return ok;
}

static void take_value(struct snapshot *snapshot, struct dictionary_entry *entry) {
    struct buffer *data = &snapshot->data;
    if (entry->type->kind == VALUE_STRING)
        buffer_truncate(data, strlen(buffer_text(data)));
    const struct plan_object value = {
        .object = entry->object, .type = entry->type, .data = data->data, .size = data->size
    };
    struct err refusal;
    if (!can_be_spelt(entry->type, data) ||
        !plan_check_value(snapshot->device, entry, &value, snapshot->client->node, &refusal)) {
        /* A replacement has the default anyway. */
        if (!is_default(snapshot, entry))
            settings_list(&snapshot->refused, entry->object);
    } else if (entry->type->size > 0) {
        entry->configured = settings_follow_node(entry, le_get(data->data, data->size), snapshot->client->node);
    } else {
        entry->configured.given = true;
        entry->configured_bytes = (const uint8_t *)buffer_text(data);
        entry->configured_size = data->size;
    }
}

static void take_identity(const struct node_identity *identity, struct dictionary_entry *entry) {
    const struct object object = entry->object;
    if (entry->type->size != sizeof(uint32_t))
        return;
    if (object.index == 0x1000)
        entry->configured = (struct dictionary_number){ .given = true, .bits = identity->basic.device_type };
    else if (object.index == 0x1018 && object.sub >= 1 && object.sub <= identity->object.count)
        entry->configured =
            (struct dictionary_number){ .given = true, .bits = identity->object.fields[object.sub - 1] };
}

static bool take_entries(struct snapshot *snapshot, const struct node_identity *identity, struct err *err) {
    for (size_t i = 0; i < snapshot->described->count; i++) {
        struct dictionary_entry entry = snapshot->described->entries[i];
        entry.configured = (struct dictionary_number){ 0 };
        entry.configured_bytes = NULL;
        entry.configured_size = 0;
        entry.has_bad_configured = false;
        bool present = false;
        if (is_wanted(snapshot, &entry) && !read_entry(snapshot, &entry, &present, err))
            return false;
        if (present)
            take_value(snapshot, &entry);
        take_identity(identity, &entry);
        if (!dictionary_add(snapshot->taken, &entry))
            return err_no_memory(err);
    }
    return true;
}

bool snapshot_take(struct sdo_client *client, const struct plan_device *device, const struct eds *description,
                   const struct node_identity *identity, struct eds *dcf, struct err *err) {
    *dcf = *description;
    dcf->dictionary = (struct dictionary){ 0 };
    dcf->is_dcf = true;
    dcf->node_id = client->node;
    dcf->bitrate = client->bus->bitrate;
    struct snapshot snapshot = {
        .client = client, .device = device, .described = &description->dictionary, .taken = &dcf->dictionary
    };
    const uint64_t timeout_us = client->timeout_us;
    const bool ok = take_entries(&snapshot, identity, err);
    client->timeout_us = timeout_us;
    struct buffer outputs = { 0 };
    settings_prune(&dcf->dictionary, &outputs);
    struct job *job = client->bus->job;
    if (ok && snapshot.lacking.size > 0)
        job_warn(job, "the backup leaves out what node %u lacks, or does not give as described: %s", client->node,
                 buffer_text(&snapshot.lacking));
    if (ok && snapshot.refused.size > 0)
        job_warn(job, "the backup leaves out values of node %u that are outside their limits: %s", client->node,
                 buffer_text(&snapshot.refused));
    if (ok && outputs.size > 0)
        job_note(job, "the backup leaves out what the RPDOs of node %u write: %s", client->node, buffer_text(&outputs));
    buffer_free(&outputs);
    buffer_free(&snapshot.data);
    buffer_free(&snapshot.lacking);
    buffer_free(&snapshot.refused);
    return ok;
}
