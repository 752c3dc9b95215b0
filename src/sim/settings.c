#include "sim/settings.h"

#include "base/text.h"
#include "sim/access.h"
#include "sim/folder.h"
#include "sim/values.h"

#include <ctype.h>
#include <stdio.h>
#include <string.h>

/* Counts `position` down by the keys that it passes. */
static bool find_in_table(const struct sim_setting *table, size_t *position, struct sim_key *key) {
    for (const struct sim_setting *setting = table; setting && setting->key; setting++) {
        const size_t keys = setting->channels ? setting->channels : 1;
        if (*position >= keys) {
            *position -= keys;
            continue;
        }
        key->setting = setting;
        key->subject.channel = setting->channels ? (unsigned)*position + 1 : 0;
        if (setting->channels)
            (void)snprintf(key->name, sizeof key->name, "%s%u", setting->key, key->subject.channel);
        else
            text_copy(key->name, sizeof key->name, setting->key);
        return true;
    }
    return false;
}

bool sim_key_at(struct sim_subject subject, size_t position, struct sim_key *key) {
    key->subject = subject;
    if (!subject.node)
        return find_in_table(sim_bus_settings, &position, key);
    return find_in_table(subject.node->model->settings, &position, key) ||
           find_in_table(sim_node_settings, &position, key);
}

/* Empty past the last. */
static struct quantity_text word_at(const char *words, int64_t position) {
    for (; position > 0 && *words; words++)
        if (*words == '|')
            position--;
    struct quantity_text word;
    (void)snprintf(word.text, sizeof word.text, "%.*s", (int)strcspn(words, "|"), words);
    return word;
}

struct quantity_text sim_key_format(const struct sim_key *key, int64_t value) {
    return key->setting->format ? key->setting->format(value) : word_at(key->setting->values, value);
}

struct quantity_text sim_key_text(const struct sim_key *key) {
    return sim_key_format(key, key->setting->get(key->subject));
}

static bool parse_value(const struct sim_setting *setting, const char *text, int64_t *value, struct err *err) {
    if (setting->parse)
        return setting->parse(text, value, err);
    for (*value = 0; *word_at(setting->values, *value).text; ++*value)
        if (text_equal_nocase(text, word_at(setting->values, *value).text))
            return true;
    return err_set(err, ERR_INPUT, "\"%s\" is not one of %s", text_shown(text).text, setting->values);
}

static bool report_unknown_key(struct sim_subject subject, const char *name, struct err *err) {
    struct suggestion suggestion = { .given = name };
    struct buffer known = { 0 };
    struct sim_key key;
    struct sim_key nearest = { 0 };
    for (size_t i = 0; sim_key_at(subject, i, &key); i++) {
        const size_t distance = suggestion.distance;
        suggestion_offer(&suggestion, key.name);
        if (i == 0 || suggestion.distance < distance)
            nearest = key;
        if (key.subject.channel <= 1)
            buffer_printf(&known, "%s%s", i > 0 ? ", " : "", key.name);
        else if (key.subject.channel == key.setting->channels)
            buffer_printf(&known, " to %s", key.name);
    }
    suggestion.best = nearest.name;
    err_format(err, ERR_INPUT, "%s%s has no setting \"%s\"", subject.node ? "a " : "the ",
               subject.node ? subject.node->model->name : "bus", text_shown(name).text);
    if (suggestion_is_close(&suggestion))
        err_extend(err, "Did you mean %s?", nearest.name);
    err_extend(err, "Its settings are: %s.", buffer_text(&known));
    buffer_free(&known);
    return false;
}

static bool find_key(struct sim_subject subject, char *name, struct sim_key *key, struct err *err) {
    for (char *at = strchr(name, '_'); at; at = strchr(at, '_'))
        *at = '-';
    const char *wanted = text_equal_nocase(name, "duplicate") ? "duplicates" : name;
    for (size_t i = 0; sim_key_at(subject, i, key); i++)
        if (text_equal_nocase(wanted, key->name))
            return true;
    return report_unknown_key(subject, name, err);
}

static bool parse_object_change(struct sim_subject subject, const char *name, const char *text,
                                struct sim_change *change, struct err *err) {
    struct object object;
    if (!object_parse(name, &object, err))
        return false;
    if (!subject.node->model->objects_are_settable)
        return err_set(err, ERR_INPUT, "the objects of a %s cannot be set here; use `canmem sdo write`",
                       subject.node->model->name);
    change->key.subject = subject;
    text_copy(change->key.name, sizeof change->key.name, object_format(object).text);
    change->entry = dictionary_find(&subject.node->dictionary, object);
    if (!change->entry)
        return err_set(err, ERR_INPUT, "node %d has no object %s", subject.node->id, change->key.name);
    struct buffer bytes = { 0 };
    const bool ok = value_parse(change->entry->type, text, &bytes, err);
    change->size = bytes.size; /* no more than the text has characters, or 8 */
    memcpy(change->bytes, buffer_text(&bytes), bytes.size);
    buffer_free(&bytes);
    return ok || err_wrap(err, "%s", change->key.name);
}

bool sim_change_format(const struct sim_change *change, struct buffer *text) {
    return change->entry ? value_format(change->entry->type, change->bytes, change->size, false, text)
                         : buffer_append_text(text, sim_key_format(&change->key, change->value).text);
}

bool sim_change_format_present(const struct sim_change *change, struct buffer *text) {
    if (!change->entry)
        return buffer_append_text(text, sim_key_text(&change->key).text);
    struct buffer bytes = { 0 };
    const bool ok = sim_value_get(change->key.subject.node, change->entry, &bytes) == SDO_OK &&
                    value_format(change->entry->type, bytes.data, bytes.size, false, text);
    buffer_free(&bytes);
    return ok;
}

static void apply(struct sim_folder *folder, const struct sim_change *change) {
    if (!change->entry) {
        change->key.setting->set(change->key.subject, change->value);
    } else if (sim_object_set(change->key.subject.node, change->entry, change->bytes, change->size) != SDO_OK) {
        struct err cause;
        (void)err_no_memory(&cause);
        sim_network_fail(&folder->network, &cause);
    }
}

bool sim_change_parse(struct sim_subject subject, const char *text, struct sim_change *change, struct err *err) {
    char copy[SIM_ASSIGNMENT_MAX + 1];
    if (!text_copy(copy, sizeof copy, text))
        return err_set(err, ERR_INPUT, "a KEY=VALUE has at most %d characters", SIM_ASSIGNMENT_MAX);
    char *equals = strchr(copy, '=');
    if (!equals)
        return err_set(err, ERR_INPUT, "\"%s\" is not KEY=VALUE; give no KEY to see the settings",
                       text_shown(text).text);
    *equals = '\0';
    *change = (struct sim_change){ 0 };
    char *name = text_trim(copy);
    if (subject.node && (isdigit((unsigned char)*name) || strchr(name, ':')))
        return parse_object_change(subject, name, text_trim(equals + 1), change, err);
    if (!find_key(subject, name, &change->key, err))
        return false;
    return parse_value(change->key.setting, text_trim(equals + 1), &change->value, err) ||
           err_wrap(err, "%s", change->key.name);
}

void sim_changes_apply(struct sim_folder *folder, const struct sim_change *changes, size_t count) {
    const size_t node_count = folder->node_count;
    bool was_off[SIM_NODES_MAX];
    for (size_t i = 0; i < node_count; i++)
        was_off[i] = folder->nodes[i]->is_off;
    for (size_t i = 0; i < count; i++)
        apply(folder, &changes[i]);
    bool any_switched_on = false;
    for (size_t i = 0; i < node_count; i++) {
        sim_node_advance(folder->nodes[i]);
        any_switched_on |= was_off[i] && !folder->nodes[i]->is_off;
    }
    if (any_switched_on)
        sim_folder_finish_booting(folder);
    /* What a change makes a device say goes out now, and not in the middle of the next command. */
    sim_network_settle(&folder->network);
}
