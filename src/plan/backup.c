#include "plan/backup.h"

#include "base/bytes.h"
#include "base/quantity.h"
#include "devices/recovery.h"
#include "plan/address.h"
#include "sdo_client/optional.h"

#include <inttypes.h>
#include <stdio.h>

cJSON *backup_add(struct plan_backup *backup, cJSON *parent, const char *key, cJSON *item) {
    if (key ? cJSON_AddItemToObject(parent, key, item) : cJSON_AddItemToArray(parent, item))
        return item;
    cJSON_Delete(item);
    backup->failed = true;
    return NULL;
}

void backup_add_text(struct plan_backup *backup, cJSON *parent, const char *key, const char *text) {
    backup_add(backup, parent, key, cJSON_CreateString(text));
}

void backup_add_number(struct plan_backup *backup, cJSON *parent, const char *key, uint32_t number) {
    backup_add(backup, parent, key, cJSON_CreateNumber(number));
}

void backup_add_object(struct plan_backup *backup, struct object object, cJSON *item) {
    backup_add(backup, backup->objects, object_format(object).text, item);
}

cJSON *backup_hex(uint32_t number, int digits) {
    char text[16];
    (void)snprintf(text, sizeof text, "0x%0*" PRIX32, digits, number);
    return cJSON_CreateString(text);
}

uint32_t backup_default(const struct plan_backup *backup, struct object object) {
    const struct dictionary_entry *entry = dictionary_find(&backup->dictionary, object);
    return (uint32_t)dictionary_number_for(entry->initial, backup->client->node);
}

static bool add_address(struct plan_backup *backup, const struct plan_device *device, struct err *err) {
    struct sdo_client *client = backup->client;
    struct job *job = client->bus->job;
    struct stored_address stored;
    if (!address_read(client, device, NULL, &stored, err))
        return false;
    backup_add_number(backup, backup->plan, "node", client->node);
    /* "from_node" lets a replacement be found. It also makes the stored ID count, which must then be the present one.
     */
    if (stored.id[0] != client->node || stored.id[1] != client->node)
        job_warn(job, "node %u has stored another node ID for its next reset; the plan has the present one",
                 client->node);
    else if (device->node_id.index != 0 && client->node != device->factory_id)
        backup_add_number(backup, backup->plan, "from_node", device->factory_id);
    const uint32_t bitrate = address_stored_bitrate(device, &stored);
    if (bitrate != 0)
        backup_add_text(backup, backup->plan, "bitrate", format_bitrate(bitrate).text);
    else if (device->bitrate.index != 0)
        job_warn(job, "node %u has stored no valid bit rate; the plan leaves it out", client->node);
    if (bitrate != 0 && client->bus->bitrate != 0 && bitrate != client->bus->bitrate)
        job_warn(job, "node %u has stored bit rate %s for its next reset, and so has the plan", client->node,
                 format_bitrate(bitrate).text);
    return true;
}

static bool add_guarding(struct plan_backup *backup, struct err *err) {
    uint32_t time_ms = 0, factor = 0;
    if (!sdo_read_number(backup->client, object_at(GUARD_TIME_INDEX, 0), 2, &time_ms, err) ||
        !sdo_read_number(backup->client, object_at(LIFE_TIME_FACTOR_INDEX, 0), 1, &factor, err))
        return false;
    if (time_ms == 0 && factor == 0) {
        backup_add(backup, backup->plan, "guarding", cJSON_CreateNull());
        return true;
    }
    cJSON *guarding = backup_add(backup, backup->plan, "guarding", cJSON_CreateObject());
    backup_add_text(backup, guarding, "time", format_duration(time_ms * US_PER_MS).text);
    backup_add_number(backup, guarding, "factor", factor);
    return true;
}

static bool add_heartbeat(struct plan_backup *backup, struct err *err) {
    const struct dictionary_entry *entry = dictionary_find(&backup->dictionary, object_at(HEARTBEAT_INDEX, 0));
    uint32_t time_ms = 0;
    if (!entry)
        return true;
    if (!sdo_read_bits(backup->client, entry->object, entry->type, &time_ms, err))
        return false;
    backup_add(backup, backup->plan, "heartbeat",
               time_ms > 0 ? cJSON_CreateString(format_duration(time_ms * US_PER_MS).text) : cJSON_CreateNull());
    return true;
}

static bool is_raw_setting(const struct plan_device *device, const struct dictionary_entry *entry) {
    const enum object_role role = plan_role_of(device, entry->object);
    return entry->access == ACCESS_RW && entry->initial.given && (role == ROLE_PLAIN || role == ROLE_AFTER_RESET) &&
           entry->object.index != GUARD_TIME_INDEX && entry->object.index != LIFE_TIME_FACTOR_INDEX &&
           entry->object.index != HEARTBEAT_INDEX && !entry->is_process_data;
}

static void add_raw_setting(struct plan_backup *backup, const struct plan_device *device,
                            const struct dictionary_entry *entry, const struct buffer *data) {
    struct plan_object value = {
        .object = entry->object, .type = entry->type, .data = data->data, .size = entry->type->size
    };
    const uint64_t bits = le_get(data->data, value.size);
    const uint64_t initial = dictionary_number_for(entry->initial, backup->client->node);
    if (bits == initial)
        return;
    struct err refusal;
    if (device->check_value && !device->check_value(&value, &refusal)) {
        job_warn(backup->client->bus->job, "the plan leaves out %s: %s", object_format(value.object).text,
                 refusal.text);
        return;
    }
    /* Identifiers and their flags read best in hexadecimal. */
    const bool hex = entry->type->kind == VALUE_UNSIGNED && (entry->initial.plus_node_id || initial > UINT16_MAX);
    struct buffer text = { 0 };
    backup->failed = !value_format(entry->type, value.data, value.size, hex, &text) || backup->failed;
    const bool is_number = !hex && entry->type->kind != VALUE_REAL;
    backup_add_object(backup, value.object,
                      is_number ? cJSON_CreateRaw(buffer_text(&text)) : cJSON_CreateString(buffer_text(&text)));
    buffer_free(&text);
}

static bool add_raw_settings(struct plan_backup *backup, const struct plan_device *device, struct err *err) {
    struct buffer data = { 0 };
    bool ok = true;
    for (size_t i = 0; ok && i < backup->dictionary.count; i++) {
        const struct dictionary_entry *entry = &backup->dictionary.entries[i];
        bool present = false;
        ok = !is_raw_setting(device, entry) ||
             sdo_read_optional(backup->client, entry->object, entry->type, &data, &present, err);
        if (ok && present)
            add_raw_setting(backup, device, entry, &data);
    }
    buffer_free(&data);
    return ok;
}

static bool fill(struct plan_backup *backup, const struct plan_device *device, struct err *err) {
    device_driver(device->model)->describe(&backup->dictionary);
    if (backup->dictionary.failed)
        return err_no_memory(err);
    backup_add_number(backup, backup->plan, "version", PLAN_VERSION);
    backup_add_text(backup, backup->plan, "device", device_model_name(device->model));
    return add_address(backup, device, err) && (device->life_time_limit_ms == 0 || add_guarding(backup, err)) &&
           add_heartbeat(backup, err) && add_raw_settings(backup, device, err) && device->back_up(backup, err);
}

cJSON *plan_back_up(struct sdo_client *client, const struct plan_device *device, struct err *err) {
    struct plan_backup backup = { .client = client, .plan = cJSON_CreateObject(), .objects = cJSON_CreateObject() };
    device_warn_if_unrestored(client);
    const bool ok = fill(&backup, device, err);
    dictionary_free(&backup.dictionary);
    if (backup.objects && backup.objects->child)
        backup_add(&backup, backup.plan, "objects", backup.objects);
    else
        cJSON_Delete(backup.objects);
    if (ok && (!backup.failed || err_no_memory(err)))
        return backup.plan;
    cJSON_Delete(backup.plan);
    return NULL;
}
