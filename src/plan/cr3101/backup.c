#include "plan/cr3101/backup.h"

#include "base/quantity.h"
#include "devices/cr3101/objects.h"
#include "plan/cr3101/keys.h"

#include <string.h>

static bool has_control_character(const char *text) {
    for (const unsigned char *at = (const unsigned char *)text; *at; at++)
        if (*at < ' ' || *at == 0x7F)
            return true;
    return false;
}

static void leave_out(const struct plan_backup *backup, unsigned n, const char *what) {
    job_warn(backup->client->bus->job, "file %u has %s that no CR3101 should have; the plan leaves it out", n + 1,
             what);
}

static void add_card_name(struct plan_backup *backup, const char *name) {
    uint8_t bytes[CARD_NAME_LENGTH];
    size_t size = 0;
    struct err too_long;
    /* Only the factory's own name is longer than what can be written. */
    if (!text_to_cp1252(name, bytes, sizeof bytes, &size, &too_long))
        return;
    if (has_control_character(name))
        backup_add_object(backup, object_at(CR3101_CARD_NAME, 0), cJSON_CreateString(name));
    else
        backup_add_text(backup, backup->plan, "card", name);
}

static void add_file_name(struct plan_backup *backup, cJSON *entry, const struct card_layout *card, unsigned n) {
    const struct file_layout *file = &card->files[n];
    const struct file_name name = file_name(file);
    bool plain = file->name[0] != '\0' && !has_control_character(name.text) &&
                 !strchr(file->extension[0] ? file->extension : file->name, '.');
    for (unsigned other = 0; plain && other < n; other++)
        plain = !file_in_use(&card->files[other]) || !text_equal_nocase(name.text, file_name(&card->files[other]).text);
    if (plain) {
        backup_add_text(backup, entry, "name", name.text);
        return;
    }
    backup_add_object(backup, cr3101_file_object(n, CR3101_FILE_NAME, 1), cJSON_CreateString(file->name));
    backup_add_object(backup, cr3101_file_object(n, CR3101_FILE_NAME, 2), cJSON_CreateString(file->extension));
}

static void add_component(struct plan_backup *backup, cJSON *list, const struct file_layout *file, unsigned n,
                          unsigned c) {
    const struct component *component = &file->components[c];
    cJSON *entry = backup_add(backup, list, NULL, cJSON_CreateObject());
    if (c > 0 && !file_has_component(file, c - 1))
        backup_add_number(backup, entry, "number", c + 1);
    bool plain = component->name[0] != '\0' && !has_control_character(component->name);
    for (unsigned other = 0; plain && other < c; other++)
        plain = !file_has_component(file, other) || !text_equal_nocase(component->name, file->components[other].name);
    if (plain)
        backup_add_text(backup, entry, "name", component->name);
    else
        backup_add_object(backup, cr3101_file_object(n, CR3101_FILE_COMPONENT + c, 1),
                          cJSON_CreateString(component->name));
    const struct value_type *type = component_type(component->deftype);
    if (type)
        backup_add_text(backup, entry, "type", type->iec_name);
    else
        leave_out(backup, n, "a component type");
}

static void add_logging(struct plan_backup *backup, cJSON *entry, const struct file_layout *file, unsigned n) {
    if (file_mode_name(file->mode))
        backup_add_text(backup, entry, "mode", file_mode_name(file->mode));
    else
        leave_out(backup, n, "a mode");
    if (file->mode == FILE_MODE_READ)
        job_warn(backup->client->bus->job,
                 "file %u, %s, is %s, so the plan has \"mode\": \"read\"; change that if it is to log", n + 1,
                 text_shown(file_name(file).text).text, cr3101_full_or_stopped(file) ? "full or stopped" : "stopped");
    const uint64_t interval_us = file->interval_10ms * CR3101_INTERVAL_STEP_US;
    if (interval_us > CR3101_INTERVAL_LIMIT_US)
        leave_out(backup, n, "an interval");
    else if (interval_us == 0 && file->mode == FILE_MODE_CYCLIC)
        backup_add_object(backup, cr3101_file_object(n, CR3101_FILE_CONFIG, CR3101_CONFIG_INTERVAL),
                          cJSON_CreateNumber(0));
    else
        backup_add_text(backup, entry, "interval", interval_us > 0 ? format_duration(interval_us).text : "0ms");
    backup_add(backup, entry, "ring", cJSON_CreateBool(file->ring));
}

/* `entry` is NULL for a file that is not in use. */
static void add_can_id(struct plan_backup *backup, cJSON *entry, unsigned n, uint32_t cob_id) {
    const struct object object = object_at(CR3101_RPDO + n, 1);
    const uint32_t id = cob_id & FRAME_EXTENDED_ID_MAX, node = backup->client->node;
    const bool extended = (cob_id & COB_ID_EXTENDED) != 0;
    const uint32_t plain = cob_id & ~COB_ID_NO_REMOTE;
    const bool reserved = plain == COB_NMT || plain == COB_SDO_ANSWER + node || plain == COB_SDO_REQUEST + node ||
                          plain == COB_ERROR_CONTROL + node;
    uint32_t restored = backup_default(backup, object);
    if (entry && (cob_id & COB_ID_INVALID)) {
        backup_add(backup, entry, "can_id", cJSON_CreateNull());
        restored |= COB_ID_INVALID;
    } else if (entry && !reserved) {
        backup_add(backup, entry, "can_id", backup_hex(id, extended ? 8 : 3));
        if (extended && id <= FRAME_STANDARD_ID_MAX)
            backup_add(backup, entry, "extended", cJSON_CreateTrue());
        restored = plain;
    }
    if (restored != cob_id)
        backup_add_object(backup, object, backup_hex(cob_id, 8));
}

static void add_file(struct plan_backup *backup, cJSON *list, const struct cr3101_settings *settings, unsigned n) {
    const struct file_layout *file = &settings->card.files[n];
    cJSON *entry = backup_add(backup, list, NULL, cJSON_CreateObject());
    backup_add_number(backup, entry, "number", n + 1);
    add_file_name(backup, entry, &settings->card, n);
    backup_add_text(backup, entry, "size", format_size(file->size).text);
    add_logging(backup, entry, file, n);
    add_can_id(backup, entry, n, settings->cob_ids[n]);
    cJSON *components = backup_add(backup, entry, "components", cJSON_CreateArray());
    for (unsigned c = 0; c < FILE_COMPONENTS; c++)
        if (file_has_component(file, c))
            add_component(backup, components, file, n, c);
}

bool cr3101_back_up(struct plan_backup *backup, struct err *err) {
    struct sdo_client *client = backup->client;
    struct job *job = client->bus->job;
    uint32_t inserted = 0;
    if (!sdo_read_number(client, object_at(CR3101_CARD_STATUS, CR3101_CARD_INSERTED), 1, &inserted, err))
        return false;
    const struct cr3101_scope scope = { .card = inserted != 0, .sizes = inserted != 0, .pdos = UINT8_MAX };
    struct cr3101_settings settings;
    if (!cr3101_read_settings(client, &scope, &settings, err))
        return false;
    if (settings.pdo_mode != 0)
        job_warn(job, "node %u is set to PDO read mode (20F5) and logs nothing", client->node);
    if (settings.startup <= 1)
        backup_add_text(backup, backup->plan, "startup", settings.startup ? "operational" : "pre-operational");
    cJSON *files = NULL;
    if (inserted) {
        add_card_name(backup, settings.card.name);
        files = backup_add(backup, backup->plan, "files", cJSON_CreateArray());
    } else {
        job_warn(job, "node %u has no memory card, so the plan has no \"card\" and no \"files\"", client->node);
    }
    for (unsigned n = 0; n < CARD_FILES; n++) {
        if (settings.card.files[n].size != settings.twin_sizes[n])
            job_warn(job, "a change of file %u's size was cut short; the plan has the size in 2002", n + 1);
        if (file_in_use(&settings.card.files[n]))
            add_file(backup, files, &settings, n);
        else
            add_can_id(backup, NULL, n, settings.cob_ids[n]);
    }
    return true;
}
