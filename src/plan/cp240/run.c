/* Plans for a CAN-Clock. Each of its keys stands for a raw value, so it has no steps of its own. */
#include "devices/cp240/objects.h"
#include "plan/cob_ids.h"
#include "plan/device.h"
#include "plan/pdo_keys.h"
#include "plan/plan_values.h"
#include "plan/store.h"

#include <inttypes.h>
#include <stdio.h>

static enum object_role role_of(struct object object) {
    if (object.index == CP240_KILL_EEPROM || object.index == CP240_SET_TIME)
        return ROLE_COMMAND;
    return object.index >= CP240_SETPOINT && object.index != CP240_RESYNC ? ROLE_DATA : ROLE_PLAIN;
}

static bool check_value(const struct plan_object *value, struct err *err) {
    if (!is_cob_id_object(value->object))
        return true;
    const uint32_t cob_id = plan_object_number(value);
    if ((cob_id & (COB_ID_EXTENDED | FRAME_EXTENDED_ID_MAX)) > FRAME_STANDARD_ID_MAX)
        return err_set(err, ERR_INPUT, "a CP240 has only 11-bit identifiers, up to 0x7FF");
    return value->object.index != RPDO_INDEX || (cob_id & COB_ID_NO_REMOTE) ||
           err_set(err, ERR_INPUT, "a CP240 needs bit 30 in this COB-ID, as in 0x%08" PRIX32,
                   cob_id | COB_ID_NO_REMOTE);
}

static bool parse_choice(struct plan_node *node, const struct cp240_choice *choice, struct err *err) {
    const cJSON *item = json_member(node->source, choice->key);
    size_t code = 0;
    if (!item)
        return true;
    while (cJSON_IsNumber(item) && choice->words[code] && !text_equal_nocase(choice->words[code], item->valuestring))
        code++;
    if (!choice->is_number || !cJSON_IsNumber(item)) {
        if (!json_word(node->file, item, choice->words, &code, err))
            return false;
    } else if (!choice->words[code]) {
        struct buffer words = { 0 };
        for (size_t i = 0; i < code; i++)
            buffer_printf(&words, "%s%s", i > 0 ? ", " : "", choice->words[i]);
        (void)json_fail(node->file, item, err, "%s is not one of: %s", item->valuestring, buffer_text(&words));
        buffer_free(&words);
        return false;
    }
    char name[CHANGE_TEXT_CAPACITY];
    (void)snprintf(name, sizeof name, "%s (%s) as a code", choice->key, choice->words[code]);
    return plan_values_add_number(node, item, object_at(choice->index, 0), name, (uint32_t)code, err);
}

static bool parse(struct plan_node *node, struct err *err) {
    for (size_t i = 0; i < CP240_CHOICES; i++)
        if (!parse_choice(node, &cp240_choices[i], err))
            return false;
    return pdo_keys_parse(node, PDO_INHIBIT_UNIT_US, err);
}

static bool check(const struct plan_node *node, struct job *job, struct err *err) {
    (void)job;
    const cJSON *item = json_member(node->source, "node");
    return node->id <= CP240_NODE_ID_MAX ||
           json_fail(node->file, item ? item : node->source, err,
                     "a CP240 takes its node ID from its switch, which has 1 to %d, not %u", CP240_NODE_ID_MAX,
                     node->id);
}

static bool back_up(struct plan_backup *backup, struct err *err) {
    const uint8_t id = backup->client->node;
    if (id > CP240_SECOND_CHANNEL)
        return err_set(err, ERR_INPUT, "node %u is the second SDO channel of a CP240; back it up with --node %d", id,
                       id - CP240_SECOND_CHANNEL);
    for (const struct cp240_choice *choice = cp240_choices; choice < cp240_choices + CP240_CHOICES; choice++) {
        const struct object object = object_at(choice->index, 0);
        uint32_t code = 0;
        if (!sdo_read_number(backup->client, object, 1, &code, err))
            return false;
        const char *word = cp240_word(choice, code);
        cJSON_DeleteItemFromObject(backup->objects, object_format(object).text);
        if (word)
            backup_add(backup, backup->plan, choice->key,
                       choice->is_number ? cJSON_CreateRaw(word) : cJSON_CreateString(word));
        else
            job_warn(backup->client->bus->job, "the plan leaves out %s, since node %u has the unknown code %" PRIu32,
                     choice->key, id, code);
    }
    return pdo_keys_back_up(backup, PDO_INHIBIT_UNIT_US, err);
}

const struct plan_device cp240_plan_device = {
    .model = DEVICE_CP240,
    .keys = (const char *const[]){ "time_format", "gps_rate", "gps_resync", "tpdos", "rpdos", NULL },
    .wishes_size = 1,
    .state_size = 1,
    .bitrate = { .index = CP240_BITRATE },
    .bitrates = cp240_bitrates,
    .bitrate_count = CP240_BITRATE_CODES,
    .life_time_limit_ms = LIFE_TIME_UNLIMITED,
    .is_strict = true,
    .role_of = role_of,
    .check_value = check_value,
    .parse = parse,
    .check = check,
    .compare = store_compare,
    .back_up = back_up,
    .store = store_if_due,
};
