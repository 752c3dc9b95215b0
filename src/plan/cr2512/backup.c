#include "plan/cr2512/backup.h"

#include "base/bytes.h"
#include "base/quantity.h"
#include "devices/cr2512/objects.h"
#include "plan/cob_ids.h"
#include "plan/cr2512/rules.h"
#include "plan/device.h"
#include "plan/pdo_keys.h"

static void add_in_unit(struct plan_backup *backup, const struct cr2512_settings *settings, cJSON *parent,
                        const char *key, struct object object) {
    const struct cr2512_setting setting = { dictionary_find(&backup->dictionary, object),
                                            cr2512_settings_get(settings, object) };
    backup_add_text(backup, parent, key, cr2512_value_words(setting).text);
}

static void add_channels(struct plan_backup *backup, const struct cr2512_settings *settings) {
    cJSON *list = backup_add(backup, backup->plan, "channels", cJSON_CreateArray());
    for (unsigned number = 1; number <= CR2512_CHANNELS; number++) {
        cJSON *channel = backup_add(backup, list, NULL, cJSON_CreateObject());
        backup_add_number(backup, channel, "number", number);
        add_in_unit(backup, settings, channel, "mode", object_at(CR2512_MODES, number));
    }
    add_in_unit(backup, settings, backup->plan, "pwm_frequency", object_at(CR2512_PWM_FREQUENCY, 0));
    list = backup_add(backup, backup->plan, "pairs", cJSON_CreateArray());
    for (unsigned index = CR2512_CONTROL; index < CR2512_CONTROL + CR2512_PAIRS; index++) {
        cJSON *pair = backup_add(backup, list, NULL, cJSON_CreateObject());
        backup_add_number(backup, pair, "number", index - CR2512_CONTROL + 1);
        backup_add_number(backup, pair, "p", cr2512_settings_get(settings, object_at(index, CR2512_CONTROL_P)));
        backup_add_number(backup, pair, "i", cr2512_settings_get(settings, object_at(index, CR2512_CONTROL_I)));
        add_in_unit(backup, settings, pair, "max_current", object_at(index, CR2512_CONTROL_MAX_CURRENT));
    }
}

/* What a key cannot say exactly goes into "objects". */
static void add_monitoring(struct plan_backup *backup, const struct cr2512_settings *settings) {
    const struct object consumer = object_at(CR2512_CONSUMER, 1), sync = object_at(CR2512_SYNC_PERIOD, 0);
    const uint32_t watch = cr2512_settings_get(settings, consumer), sync_us = cr2512_settings_get(settings, sync);
    if (watch == 0) {
        backup_add(backup, backup->plan, "watch_heartbeat", cJSON_CreateNull());
    } else if (watch >> 16 != 0 && (watch & UINT16_MAX) != 0) {
        cJSON *item = backup_add(backup, backup->plan, "watch_heartbeat", cJSON_CreateObject());
        backup_add_number(backup, item, "node", watch >> 16);
        backup_add_text(backup, item, "time", format_duration((watch & UINT16_MAX) * US_PER_MS).text);
    } else {
        backup_add_object(backup, consumer, backup_hex(watch, 8));
    }
    if (sync_us % US_PER_MS != 0)
        backup_add_object(backup, sync, cJSON_CreateNumber(sync_us));
    else
        backup_add(backup, backup->plan, "sync_timeout",
                   sync_us != 0 ? cJSON_CreateString(format_duration(sync_us).text) : cJSON_CreateNull());
}

static void warn_if_refused(const struct plan_backup *backup, const struct cr2512_settings *settings,
                            struct cr2512_setting setting) {
    uint8_t data[sizeof setting.value];
    le_put(data, sizeof data, setting.value);
    const struct plan_object value = {
        .object = setting.entry->object, .type = setting.entry->type, .data = data, .size = setting.entry->type->size
    };
    struct err refusal;
    size_t rival = 0;
    const char *reason = cr2512_find_conflict(settings, setting, &rival);
    if (!plan_check_value(&cr2512_plan_device, setting.entry, &value, backup->client->node, &refusal))
        reason = refusal.text;
    if (reason)
        job_warn(backup->client->bus->job, "node %u has \"%s\" as %s, which configure will refuse: %s",
                 backup->client->node, setting.entry->name, cr2512_value_words(setting).text, reason);
}

bool cr2512_back_up(struct plan_backup *backup, struct err *err) {
    struct cr2512_settings settings;
    uint32_t auto_save = 0;
    cr2512_settings_init(&settings, &backup->dictionary);
    if (!cr2512_settings_read(backup->client, &settings, err) ||
        !sdo_read_number(backup->client, object_at(CR2512_AUTO_SAVE, 1), 4, &auto_save, err))
        return false;
    add_channels(backup, &settings);
    add_monitoring(backup, &settings);
    backup_add(backup, backup->plan, "auto_save", cJSON_CreateBool(auto_save == CR2512_AUTO_SAVE_ON));
    for (const struct cr2512_setting *item = settings.items; item < settings.items + settings.count; item++) {
        const struct object object = item->entry->object;
        warn_if_refused(backup, &settings, *item);
        if (is_cob_id_object(object) && item->value != backup_default(backup, object))
            backup_add_object(backup, object, backup_hex(item->value, 8));
    }
    return pdo_keys_back_up(backup, PDO_INHIBIT_UNIT_US, err);
}

/* On this device 1010:01 is a setting, and no command. */
bool cr2512_belongs_in_dcf(const struct dictionary *taken, struct object object, bool usually) {
    (void)taken;
    return usually || object_equal(object, object_at(CR2512_AUTO_SAVE, 1));
}

bool cr2512_keys_from_dcf(const struct dictionary *dcf, cJSON *plan) {
    const struct dictionary_entry *entry = dictionary_find(dcf, object_at(CR2512_AUTO_SAVE, 1));
    if (!entry || !entry->configured.given ||
        (entry->configured.bits != CR2512_AUTO_SAVE_ON && entry->configured.bits != CR2512_AUTO_SAVE_OFF))
        return true;
    cJSON *item = cJSON_AddBoolToObject(plan, "auto_save", entry->configured.bits == CR2512_AUTO_SAVE_ON);
    if (item)
        item->valueint = (int)entry->line;
    return item != NULL;
}
