#include "plan/cr2512/keys.h"

#include "base/bytes.h"
#include "base/quantity.h"
#include "base/text.h"
#include "devices/cr2512/objects.h"
#include "plan/cr2512/rules.h"
#include "plan/pdo_keys.h"
#include "plan/plan_values.h"

#include <inttypes.h>
#include <stdio.h>
#include <string.h>

const char *const cr2512_keys[] = { "channels",        "pwm_frequency", "pairs",
                                    "watch_heartbeat", "sync_timeout",  "auto_save",
                                    "tpdos",           "rpdos",         NULL };

/* A whole number, with or without its unit. */
static bool parse_in_unit(const char *text, const char *unit, uint64_t *value, struct err *err) {
    size_t length = strlen(text) - (text_has_suffix_nocase(text, unit) ? strlen(unit) : 0);
    while (length > 0 && text[length - 1] == ' ')
        length--;
    char digits[16] = "";
    if (length < sizeof digits)
        (void)snprintf(digits, sizeof digits, "%.*s", (int)length, text);
    return parse_unsigned(digits, 0, UINT32_MAX, value, err) ||
           err_set(err, ERR_INPUT, "\"%s\" is not a whole number of %s", text_shown(text).text, unit);
}

static bool parse_hertz(const char *text, uint64_t *value, struct err *err) {
    return parse_in_unit(text, "Hz", value, err);
}

static bool parse_milliamperes(const char *text, uint64_t *value, struct err *err) {
    return parse_in_unit(text, "mA", value, err);
}

static bool parse_percent(const char *text, uint64_t *value, struct err *err) {
    return parse_in_unit(text, "%", value, err);
}

static bool add_quantity(struct plan_node *node, const cJSON *item,
                         bool (*parse)(const char *, uint64_t *, struct err *), struct object object, const char *name,
                         struct err *err) {
    uint64_t value = 0;
    return !item || (json_quantity(node->file, item, parse, &value, err) &&
                     plan_values_add_number(node, item, object, name, (uint32_t)value, err));
}

static bool parse_channel(struct plan_node *node, const cJSON *channel, uint32_t number, struct err *err) {
    const cJSON *item = json_member(channel, "mode");
    const char *words[8] = { 0 };
    uint32_t modes[COUNT_OF(words)] = { 0 };
    size_t count = 0, position = 0;
    for (uint32_t mode = 0; mode <= CR2512_MODE_SELECTOR_LAST; mode++)
        if (cr2512_mode_name(number - 1, mode)) {
            words[count] = cr2512_mode_name(number - 1, mode);
            modes[count++] = mode;
        }
    char name[CHANGE_TEXT_CAPACITY];
    (void)snprintf(name, sizeof name, "channel %" PRIu32 " mode", number);
    if (!json_word(node->file, item, words, &position, err))
        return err_hint(err, "Channels 1 to 8 are outputs, and 9 to 12 are inputs.");
    return !item || plan_values_add_number(node, item, object_at(CR2512_MODES, number), name, modes[position], err);
}

static bool parse_pair(struct plan_node *node, const cJSON *pair, uint32_t number, struct err *err) {
    static const char *const keys[] = { "p", "i", "max_current" }, *const names[] = { "P", "I", "maximum current" };
    for (unsigned sub = CR2512_CONTROL_P; sub <= CR2512_CONTROL_MAX_CURRENT; sub++) {
        char name[CHANGE_TEXT_CAPACITY];
        (void)snprintf(name, sizeof name, "pair %" PRIu32 " %s", number, names[sub - 1]);
        if (!add_quantity(node, json_member(pair, keys[sub - 1]),
                          sub == CR2512_CONTROL_MAX_CURRENT ? parse_milliamperes : parse_percent,
                          object_at(CR2512_CONTROL + number - 1, sub), name, err))
            return false;
    }
    return true;
}

static bool parse_list(struct plan_node *node, const char *key, const char *const *entry_keys, uint32_t last,
                       bool (*parse_entry)(struct plan_node *, const cJSON *, uint32_t, struct err *),
                       struct err *err) {
    const cJSON *list = json_member(node->source, key);
    if (list && !json_check_list(node->file, list, last, err))
        return false;
    uint32_t number = 1;
    for (const cJSON *entry = list ? list->child : NULL; entry; entry = entry->next, number++) {
        if (!json_check_object(node->file, entry, entry_keys, NULL, err) ||
            !json_unsigned(node->file, json_member(entry, "number"), 1, last, &number, err))
            return false;
        if (number > last)
            return json_fail(node->file, entry, err, "it follows number %" PRIu32 ", the last; give its \"number\"",
                             last);
        if (!parse_entry(node, entry, number, err))
            return false;
    }
    return true;
}

static bool parse_watch_values(const struct json_file *file, const cJSON *item, uint32_t *value, struct err *err) {
    static const char *const keys[] = { "node", "time", NULL };
    const cJSON *time = json_member(item, "time");
    uint32_t id = 0;
    uint64_t time_us = 0;
    if (!json_check_object(file, item, keys, NULL, err) ||
        !json_unsigned(file, json_member(item, "node"), 1, NODE_ID_MAX, &id, err) ||
        !json_quantity(file, time, parse_duration, &time_us, err))
        return false;
    if (id == 0 || !time)
        return json_fail(file, item, err, "it needs both \"node\" and \"time\"; null turns it off");
    if (time_us == 0 || time_us % US_PER_MS != 0 || time_us / US_PER_MS > UINT16_MAX)
        return json_fail(file, time, err, "%s is not a whole number of ms from 1 to 65535",
                         format_duration(time_us).text);
    *value = id << 16 | (uint32_t)(time_us / US_PER_MS);
    return true;
}

static bool parse_watch(struct plan_node *node, struct err *err) {
    const cJSON *item = json_member(node->source, "watch_heartbeat");
    uint32_t value = 0;
    return !item ||
           ((cJSON_IsNull(item) || parse_watch_values(node->file, item, &value, err)) &&
            plan_values_add_number(node, item, object_at(CR2512_CONSUMER, 1), "watched heartbeat", value, err));
}

static bool parse_sync_timeout(struct plan_node *node, struct err *err) {
    const cJSON *item = json_member(node->source, "sync_timeout");
    uint64_t time_us = 0;
    if (!cJSON_IsNull(item) && !json_quantity(node->file, item, parse_duration, &time_us, err))
        return false;
    if (time_us % US_PER_MS != 0 || time_us > UINT32_MAX)
        return json_fail(node->file, item, err, "%s is not a whole number of ms from 0 to 4294967",
                         format_duration(time_us).text);
    return !item || plan_values_add_number(node, item, object_at(CR2512_SYNC_PERIOD, 0), "SYNC time-out",
                                           (uint32_t)time_us, err);
}

bool cr2512_parse_keys(struct plan_node *node, struct err *err) {
    static const char *const channel_keys[] = { "number", "mode", NULL };
    static const char *const pair_keys[] = { "number", "p", "i", "max_current", NULL };
    struct cr2512_wishes *wishes = node->wishes;
    const cJSON *auto_save = json_member(node->source, "auto_save");
    struct cr2512_settings blank;
    cr2512_settings_init(&blank, &node->description.dictionary);
    wishes->sets_auto_save = auto_save != NULL;
    return parse_list(node, "channels", channel_keys, CR2512_CHANNELS, parse_channel, err) &&
           add_quantity(node, json_member(node->source, "pwm_frequency"), parse_hertz,
                        object_at(CR2512_PWM_FREQUENCY, 0), "PWM frequency", err) &&
           parse_list(node, "pairs", pair_keys, CR2512_PAIRS, parse_pair, err) && parse_watch(node, err) &&
           parse_sync_timeout(node, err) && json_bool(node->file, auto_save, &wishes->auto_save, err) &&
           pdo_keys_parse(node, PDO_INHIBIT_UNIT_US, err) && cr2512_check_together(node, &blank, err);
}

bool cr2512_check_keys(const struct plan_node *node, struct job *job, struct err *err) {
    (void)job;
    const struct plan_object *watch = plan_find_object(node, object_at(CR2512_CONSUMER, 1));
    return !watch || plan_object_number(watch) >> 16 != node->id ||
           json_fail(node->file, watch->source, err, "node %u cannot watch itself; name the node that drives it",
                     node->id);
}
