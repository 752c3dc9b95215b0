#include "plan/pdo_keys.h"

#include "base/bytes.h"
#include "base/quantity.h"
#include "base/text.h"
#include "plan/cob_ids.h"
#include "plan/plan_values.h"

#include <inttypes.h>
#include <stdio.h>

enum { SUB_COB_ID = 1, SUB_TYPE = 2, SUB_INHIBIT = 3, SUB_TIMER = 5 };
enum { TYPE_SYNC = 1, TYPE_LAST_SYNC = 240, TYPE_SYNC_REMOTE = 252, TYPE_REMOTE = 253, TYPE_MAKER = 254 };

static const struct direction {
    const char *key, *name;
    unsigned index;
} directions[] = { { "tpdos", "TPDO", TPDO_INDEX }, { "rpdos", "RPDO", RPDO_INDEX } };

static const struct field {
    const char *key, *name;
    unsigned sub;
} fields[] = { { "can_id", "COB-ID", SUB_COB_ID },
               { "type", "transmission type", SUB_TYPE },
               { "inhibit", "inhibit time", SUB_INHIBIT },
               { "timer", "event timer", SUB_TIMER } };

static bool transmits(const struct dictionary_entry *entry) {
    return entry->object.index >= TPDO_INDEX;
}

static uint64_t unit_of(const struct dictionary_entry *entry, uint32_t inhibit_unit_us) {
    return entry->object.sub == SUB_INHIBIT ? inhibit_unit_us : US_PER_MS;
}

/* CiA 301 keeps these for NMT, SDO and error control, or in reserve. */
static bool is_restricted(uint32_t id) {
    static const struct {
        uint32_t first, last;
    } ranges[] = { { 0x000, 0x07F }, { 0x101, 0x180 }, { 0x581, 0x5FF },
                   { 0x601, 0x67F }, { 0x6E0, 0x6FF }, { 0x701, 0x7FF } };
    for (size_t i = 0; i < COUNT_OF(ranges); i++)
        if (id >= ranges[i].first && id <= ranges[i].last)
            return true;
    return false;
}

static uint32_t cob_id_for(const struct dictionary_entry *entry, uint32_t id) {
    return id | (id > FRAME_STANDARD_ID_MAX ? COB_ID_EXTENDED : 0) | ((uint32_t)entry->initial.bits & COB_ID_NO_REMOTE);
}

static uint32_t event_type(const struct dictionary_entry *entry) {
    return entry->initial.bits == TYPE_MAKER ? TYPE_MAKER : UINT8_MAX;
}

static bool type_exists(const struct dictionary_entry *entry, uint32_t type) {
    return type <= TYPE_LAST_SYNC || type >= (transmits(entry) ? TYPE_SYNC_REMOTE : TYPE_MAKER);
}

static bool parse_can_id(const struct json_file *file, const cJSON *item, const struct dictionary_entry *entry,
                         uint32_t *number, struct err *err) {
    uint32_t id = 0;
    if (cJSON_IsNull(item)) {
        *number = (uint32_t)entry->initial.bits | COB_ID_INVALID;
        return true;
    }
    if (!json_unsigned(file, item, 0, FRAME_EXTENDED_ID_MAX, &id, err))
        return false;
    *number = cob_id_for(entry, id);
    return !is_restricted(id) ||
           json_fail(file, item, err,
                     "CANopen reserves 0x%03" PRIX32 "; PDOs usually have 0x181 to 0x57F, and null turns one off", id);
}

static bool parse_type(const struct json_file *file, const cJSON *item, const struct dictionary_entry *entry,
                       uint32_t *type, struct err *err) {
    static const char *const words[] = { "sync", "event", "remote", NULL };
    if (cJSON_IsString(item) && (item->valuestring[0] < '0' || item->valuestring[0] > '9')) {
        size_t position = 0;
        if (!json_word(file, item, words, &position, err))
            return false;
        const uint32_t types[] = { TYPE_SYNC, event_type(entry), TYPE_REMOTE };
        *type = types[position];
    } else if (!json_unsigned(file, item, 0, UINT8_MAX, type, err)) {
        return false;
    }
    return type_exists(entry, *type) ||
           json_fail(file, item, err, "a %s PDO has no such type; give sync, event, %s0 to 240, or %d to 255",
                     transmits(entry) ? "transmit" : "receive", transmits(entry) ? "remote, " : "",
                     transmits(entry) ? TYPE_SYNC_REMOTE : TYPE_MAKER);
}

static bool parse_time(const struct json_file *file, const cJSON *item, uint64_t unit_us, uint32_t *number,
                       struct err *err) {
    uint64_t time_us = 0;
    if (!cJSON_IsNull(item) && !json_quantity(file, item, parse_duration, &time_us, err))
        return false;
    if (time_us % unit_us != 0 || time_us / unit_us > UINT16_MAX)
        return json_fail(file, item, err, "%s is not a multiple of %s from 0 to %s", format_duration(time_us).text,
                         format_duration(unit_us).text, format_duration(unit_us * UINT16_MAX).text);
    *number = (uint32_t)(time_us / unit_us);
    return true;
}

static bool parse_field(struct plan_node *node, const cJSON *item, struct object object, const char *name,
                        uint32_t inhibit_unit_us, struct err *err) {
    const struct dictionary_entry *entry = dictionary_find(&node->description.dictionary, object);
    if (!entry || entry->access != ACCESS_RW)
        return json_fail(node->file, item, err, entry ? "on a %s, the %s is fixed" : "a %s has no %s",
                         plan_node_kind(node).text, name);
    uint32_t number = 0;
    bool ok;
    if (object.sub == SUB_COB_ID)
        ok = parse_can_id(node->file, item, entry, &number, err);
    else if (object.sub == SUB_TYPE)
        ok = parse_type(node->file, item, entry, &number, err);
    else
        ok = parse_time(node->file, item, unit_of(entry, inhibit_unit_us), &number, err);
    if (!ok || !plan_values_add_number(node, item, object, name, number, err))
        return false;
    /* The default identifier may follow the node ID, which is not known yet. */
    struct plan_object *value = &node->shared.objects[node->shared.object_count - 1];
    if (object.sub == SUB_COB_ID && cJSON_IsNull(item) && entry->initial.plus_node_id && value->source == item)
        value->number = (struct dictionary_number){ .given = true, .plus_node_id = true, .bits = number };
    return true;
}

static bool parse_pdo(struct plan_node *node, const cJSON *pdo, const struct direction *direction, uint32_t number,
                      uint32_t inhibit_unit_us, struct err *err) {
    const unsigned index = direction->index + number - 1;
    if (number > PDO_RANGE || !dictionary_has_index(&node->description.dictionary, (uint16_t)index))
        return json_fail(node->file, pdo, err, "a %s has no %s %" PRIu32, plan_node_kind(node).text, direction->name,
                         number);
    for (const struct field *field = fields; field < fields + COUNT_OF(fields); field++) {
        const cJSON *item = json_member(pdo, field->key);
        char name[CHANGE_TEXT_CAPACITY];
        const uint64_t unit_us = field->sub == SUB_INHIBIT ? inhibit_unit_us : US_PER_MS;
        const bool is_time = field->sub >= SUB_INHIBIT;
        (void)snprintf(name, sizeof name, "%s %" PRIu32 " %s%s%s", direction->name, number, field->name,
                       is_time ? " in steps of " : "", is_time ? format_duration(unit_us).text : "");
        if (item && !parse_field(node, item, object_at(index, field->sub), name, inhibit_unit_us, err))
            return false;
    }
    return true;
}

bool pdo_keys_parse(struct plan_node *node, uint32_t inhibit_unit_us, struct err *err) {
    static const char *const keys[] = { "number", "can_id", "type", "inhibit", "timer", NULL };
    for (const struct direction *direction = directions; direction < directions + COUNT_OF(directions); direction++) {
        const cJSON *list = json_member(node->source, direction->key);
        if (list && !json_check_list(node->file, list, PDO_RANGE, err))
            return false;
        uint32_t number = 1;
        for (const cJSON *pdo = list ? list->child : NULL; pdo; pdo = pdo->next, number++)
            if (!json_check_object(node->file, pdo, keys, NULL, err) ||
                !json_unsigned(node->file, json_member(pdo, "number"), 1, PDO_RANGE, &number, err) ||
                !parse_pdo(node, pdo, direction, number, inhibit_unit_us, err))
                return false;
    }
    return true;
}

/* Whether parsing the key would give just this value again. */
static bool key_can_say(const struct plan_backup *backup, const struct dictionary_entry *entry, uint32_t value) {
    if (entry->object.sub == SUB_TYPE)
        return type_exists(entry, value);
    if (entry->object.sub != SUB_COB_ID)
        return value <= UINT16_MAX;
    if (value & COB_ID_INVALID)
        return value == (backup_default(backup, entry->object) | COB_ID_INVALID);
    const uint32_t id = value & FRAME_EXTENDED_ID_MAX;
    return value == cob_id_for(entry, id) && !is_restricted(id);
}

static cJSON *spell(const struct dictionary_entry *entry, uint32_t value, uint32_t inhibit_unit_us) {
    if (entry->object.sub == SUB_COB_ID)
        return value & COB_ID_INVALID ? cJSON_CreateNull() : backup_hex(value & FRAME_EXTENDED_ID_MAX, 3);
    if (entry->object.sub != SUB_TYPE)
        return cJSON_CreateString(format_duration(value * unit_of(entry, inhibit_unit_us)).text);
    if (value == event_type(entry))
        return cJSON_CreateString("event");
    if (value == TYPE_SYNC || value == TYPE_REMOTE)
        return cJSON_CreateString(value == TYPE_SYNC ? "sync" : "remote");
    return cJSON_CreateNumber(value);
}

static bool back_up_pdo(struct plan_backup *backup, cJSON *pdo, unsigned index, uint32_t inhibit_unit_us,
                        struct err *err) {
    for (const struct field *field = fields; field < fields + COUNT_OF(fields); field++) {
        const struct dictionary_entry *entry = dictionary_find(&backup->dictionary, object_at(index, field->sub));
        uint32_t value = 0;
        if (!entry || entry->access != ACCESS_RW)
            continue;
        if (!sdo_read_bits(backup->client, entry->object, entry->type, &value, err))
            return false;
        if (!key_can_say(backup, entry, value))
            continue;
        backup_add(backup, pdo, field->key, spell(entry, value, inhibit_unit_us));
        cJSON_DeleteItemFromObject(backup->objects, object_format(entry->object).text);
    }
    return true;
}

bool pdo_keys_back_up(struct plan_backup *backup, uint32_t inhibit_unit_us, struct err *err) {
    for (const struct direction *direction = directions; direction < directions + COUNT_OF(directions); direction++) {
        cJSON *list = NULL;
        for (unsigned i = 0; i < PDO_RANGE; i++) {
            if (!dictionary_has_index(&backup->dictionary, (uint16_t)(direction->index + i)))
                continue;
            if (!list)
                list = backup_add(backup, backup->plan, direction->key, cJSON_CreateArray());
            cJSON *pdo = backup_add(backup, list, NULL, cJSON_CreateObject());
            backup_add_number(backup, pdo, "number", i + 1);
            if (!back_up_pdo(backup, pdo, direction->index + i, inhibit_unit_us, err))
                return false;
        }
    }
    return true;
}
