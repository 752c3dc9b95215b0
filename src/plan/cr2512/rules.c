#include "plan/cr2512/rules.h"

#include "base/quantity.h"
#include "devices/cr2512/objects.h"
#include "plan/cob_ids.h"
#include "plan/device.h"

#include <assert.h>
#include <inttypes.h>
#include <stdio.h>

enum { PDO_TYPE_SUB = 2, LAST_SYNC_TYPE = 240, FIRST_EVENT_TYPE = 254 };

enum object_role cr2512_role_of(struct object object) {
    return object.index == CR2512_CURRENTS || object.index >= CR2512_BINARY_INPUTS ? ROLE_DATA : ROLE_OWN;
}

bool cr2512_check_value(const struct plan_object *value, struct err *err) {
    const struct object object = value->object;
    const uint32_t number = plan_object_number(value);
    if (object.index == CR2512_MODES && !cr2512_mode_name(object.sub - 1U, number))
        return err_set(err, ERR_INPUT, "%s",
                       object.sub <= CR2512_OUTPUTS ? "an output's mode is 0 (off), 2 (binary), 4 (pwm) or 5 (current)"
                                                    : "an input's mode is 0 (off), 1 (input) or 100 to 103 (selector)");
    if (is_cob_id_object(object) && (number & (COB_ID_EXTENDED | FRAME_EXTENDED_ID_MAX)) > FRAME_STANDARD_ID_MAX)
        return err_set(err, ERR_INPUT, "a CR2512 has only 11-bit identifiers, up to 0x7FF");
    if (object.index == SYNC_ID_INDEX && (number & COB_ID_PRODUCES))
        return err_set(err, ERR_INPUT, "a CR2512 cannot send SYNC, so bit 30 must be 0");
    if (is_pdo_parameter(object.index) && object.sub == PDO_TYPE_SUB && number > LAST_SYNC_TYPE &&
        number < FIRST_EVENT_TYPE)
        return err_set(err, ERR_INPUT, "a CR2512 takes no remote requests; its types are 0 to 240, 254 and 255");
    if (object.index == CR2512_CONSUMER && number >> 16 > NODE_ID_MAX)
        return err_set(err, ERR_INPUT, "the value is 0x00NNTTTT, with a node ID up to 0x7F and a time in ms");
    return true;
}

void cr2512_settings_init(struct cr2512_settings *settings, const struct dictionary *dictionary) {
    settings->count = 0;
    for (const struct dictionary_entry *entry = dictionary->entries; entry < dictionary->entries + dictionary->count;
         entry++)
        if (entry->access == ACCESS_RW && plan_role_of(&cr2512_plan_device, entry->object) == ROLE_OWN) {
            assert(settings->count < CR2512_SETTINGS_CAPACITY);
            settings->items[settings->count++] = (struct cr2512_setting){ .entry = entry };
        }
}

bool cr2512_settings_read(struct sdo_client *client, struct cr2512_settings *settings, struct err *err) {
    for (struct cr2512_setting *item = settings->items; item < settings->items + settings->count; item++)
        if (!sdo_read_bits(client, item->entry->object, item->entry->type, &item->value, err))
            return false;
    return true;
}

uint32_t cr2512_settings_get(const struct cr2512_settings *settings, struct object object) {
    for (size_t i = 0; i < settings->count; i++)
        if (object_equal(settings->items[i].entry->object, object))
            return settings->items[i].value;
    return 0;
}

/* `a` comes before `b` in the dictionary. */
static const char *conflict_of(struct cr2512_setting a, struct cr2512_setting b) {
    const struct object first = a.entry->object, second = b.entry->object;
    if (first.index == CR2512_GUARD_TIME && a.value != 0) {
        const bool watches = second.index == CR2512_CONSUMER && b.value >> 16 != 0 && (b.value & UINT16_MAX) != 0;
        if (watches || (second.index == CR2512_HEARTBEAT && b.value != 0))
            return "a CR2512 uses either guarding or heartbeats, and null turns one off";
        if (second.index == CR2512_LIFE_FACTOR && a.value * b.value > UINT16_MAX)
            return "guard time and factor make at most 65535ms";
    }
    if (first.index != CR2512_MODES || second.index != CR2512_MODES)
        return NULL;
    if (a.value == b.value && cr2512_selector_weight(a.value) != 0)
        return "each selector needs a weight of its own";
    /* Assumption: the manual has an EMCY for a forbidden pair, but does not say which that is. */
    const bool is_mixed = (a.value == CR2512_MODE_PWM && b.value == CR2512_MODE_CURRENT) ||
                          (a.value == CR2512_MODE_CURRENT && b.value == CR2512_MODE_PWM);
    return is_mixed && (first.sub + 1) / 2 == (second.sub + 1) / 2
               ? "a pair has one set point, so it cannot mix pwm and current"
               : NULL;
}

const char *cr2512_find_conflict(const struct cr2512_settings *settings, struct cr2512_setting setting, size_t *rival) {
    for (*rival = 0; *rival < settings->count; ++*rival) {
        const struct cr2512_setting other = settings->items[*rival];
        if (other.entry == setting.entry)
            continue;
        const char *reason = other.entry < setting.entry ? conflict_of(other, setting) : conflict_of(setting, other);
        if (reason)
            return reason;
    }
    return NULL;
}

bool cr2512_check_together(const struct plan_node *node, const struct cr2512_settings *found, struct err *err) {
    struct cr2512_settings goal = *found;
    for (struct cr2512_setting *item = goal.items; item < goal.items + goal.count; item++) {
        const struct plan_object *value = plan_find_object(node, item->entry->object);
        if (value)
            item->value = plan_object_number(value);
    }
    for (const struct cr2512_setting *item = goal.items; item < goal.items + goal.count; item++) {
        const struct plan_object *value = plan_find_object(node, item->entry->object);
        size_t position = 0;
        const char *reason = value ? cr2512_find_conflict(&goal, *item, &position) : NULL;
        if (!reason)
            continue;
        const struct cr2512_setting rival = goal.items[position];
        return json_fail(node->file, value->source, err, "%s, but the %s has \"%s\" as %s", reason,
                         plan_find_object(node, rival.entry->object) ? "plan" : "device", rival.entry->name,
                         cr2512_value_words(rival).text);
    }
    return true;
}

struct plan_name cr2512_value_words(struct cr2512_setting setting) {
    const struct object object = setting.entry->object;
    const uint32_t value = setting.value;
    const char *mode = object.index == CR2512_MODES ? cr2512_mode_name(object.sub - 1U, value) : NULL;
    const bool is_current = object.index >= CR2512_CONTROL && object.sub == CR2512_CONTROL_MAX_CURRENT;
    const char *unit = object.index == CR2512_PWM_FREQUENCY ? "Hz" : "";
    struct plan_name words;
    if (mode)
        text_copy(words.text, sizeof words.text, mode);
    else if (object.index == CR2512_SYNC_PERIOD)
        text_copy(words.text, sizeof words.text, value != 0 ? format_duration(value).text : "off");
    else if (object.index == CR2512_CONSUMER && value == 0)
        text_copy(words.text, sizeof words.text, "off");
    else if (object.index == CR2512_CONSUMER)
        (void)snprintf(words.text, sizeof words.text, "node %" PRIu32 " within %" PRIu32 "ms", value >> 16,
                       value & UINT16_MAX);
    else if (is_cob_id_object(object))
        (void)snprintf(words.text, sizeof words.text, "0x%08" PRIX32, value);
    else
        (void)snprintf(words.text, sizeof words.text, "%" PRIu32 "%s", value, is_current ? "mA" : unit);
    return words;
}
