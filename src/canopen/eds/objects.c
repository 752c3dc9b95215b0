#include "canopen/eds/objects.h"

#include "base/text.h"
#include "canopen/eds/literal.h"

#include <inttypes.h>
#include <stdio.h>
#include <strings.h>

#define SUB_COUNT 256
#define ERROR_HISTORY 0x1003

/* The sections of one index. */
struct group {
    const struct section *of_kind[SECTION_SUB];
    const struct section *subs, *end; /* in ascending order */
    const struct pair *keys[OBJECT_KEYS];
    enum object_code code;
    struct dictionary_entry blank; /* what all of its entries share */
};

static const struct section *after(const struct section *section) {
    return section + 1 + section->repeats;
}

static bool add_sub(struct reader *reader, const struct group *group, const struct section *section) {
    const struct pair *keys[OBJECT_KEYS];
    struct dictionary_entry entry = group->blank;
    entry.object = section->object;
    entry.line = section->line;
    variable_keys(reader, section, keys);
    const uint32_t code = literal_unsigned(keys[KEY_OBJECT_TYPE], CODE_RECORD, CODE_VAR, reader->findings);
    variable_read(reader, keys, (enum object_code)code, &entry);
    return variable_add(reader, &entry);
}

static bool add_subs(struct reader *reader, const struct group *group) {
    uint32_t count = 0;
    for (const struct section *section = group->subs; section < group->end; section = after(section), count++)
        if (!add_sub(reader, group, section))
            return false;
    const struct pair *stated = group->keys[KEY_SUB_NUMBER];
    if (group->of_kind[SECTION_OBJECT] && literal_unsigned(stated, SUB_COUNT, 0, reader->findings) != count)
        finding(reader->findings, FINDING_FORMALITY, stated ? stated->line : group->blank.line,
                "SubNumber should be %" PRIu32 ", the number of sub-indices that have a section", count);
    if (group->subs->object.sub != 0)
        finding(reader->findings, FINDING_FORMALITY, group->blank.line, "%04X has no sub-index 0",
                group->blank.object.index);
    return true;
}

/* Sorts a section of SUB=TEXT by sub-index, and returns the highest. */
static unsigned list_by_sub(struct reader *reader, const struct section *section, unsigned count,
                            const struct pair *list[SUB_COUNT]) {
    struct pair_cursor cursor = { .sections = reader->sections, .section = section };
    unsigned highest = 0;
    for (const struct pair *pair = pair_next(&cursor); pair; pair = pair_next(&cursor)) {
        uint32_t sub;
        if (literal_key(pair, count, &sub)) {
            if (list[sub])
                finding(reader->findings, FINDING_FAULT, pair->line,
                        "sub-index %" PRIu32 " repeats line %" PRIu32 "; the later one counts", sub, list[sub]->line);
            list[sub] = pair;
            highest = sub > highest ? sub : highest;
        } else if (strcasecmp(pair->key, "NrOfEntries") != 0) {
            finding(reader->findings, FINDING_FAULT, pair->line, "\"%.40s\" is no sub-index in 1..%u; ignored",
                    text_shown(pair->key).text, count);
        }
    }
    return highest;
}

/* Sub-index 0 of a compact array is its size, but in a mapping and the error history it counts what is in use. */
static struct dictionary_entry compact_head(const struct group *group, const struct dictionary_entry *member,
                                            unsigned count, unsigned highest_configured) {
    const unsigned pdo_offset = member->object.index - (unsigned)PDO_FIRST_INDEX;
    const bool is_mapping = pdo_offset < 4 * PDO_SPAN && pdo_offset / PDO_SPAN % 2;
    struct dictionary_entry head = group->blank;
    head.name = "NrOfObjects";
    head.type = value_type_of(DEFTYPE_U8);
    head.access = member->object.index == ERROR_HISTORY ? ACCESS_RW : ACCESS_RO;
    head.initial = (struct dictionary_number){ .given = true, .bits = head.access == ACCESS_RO ? count : 0 };
    if (is_mapping) {
        head.access = member->access;
        head.initial.bits = member->initial.bits ? count : 0;
        head.configured =
            (struct dictionary_number){ .given = group->of_kind[SECTION_VALUES] != NULL, .bits = highest_configured };
    }
    return head;
}

static bool add_compact(struct reader *reader, const struct group *group, unsigned count) {
    const struct pair *names[SUB_COUNT] = { 0 };
    const struct pair *values[SUB_COUNT] = { 0 };
    const struct pair *denotations[SUB_COUNT] = { 0 };
    list_by_sub(reader, group->of_kind[SECTION_NAMES], count, names);
    list_by_sub(reader, group->of_kind[SECTION_DENOTATIONS], count, denotations);
    const unsigned highest_configured = list_by_sub(reader, group->of_kind[SECTION_VALUES], count, values);
    /* Sections of single sub-indices win. They come last, since reading one ends the life of `member`. */
    struct dictionary_entry member = group->blank;
    member.object.sub = 1;
    variable_read(reader, group->keys, CODE_VAR, &member);
    struct buffer shared_value = reader->configured;
    reader->configured = (struct buffer){ 0 };
    bool ok = true;
    for (unsigned sub = 0; ok && sub <= count; sub++) {
        struct dictionary_entry entry = sub ? member : compact_head(group, &member, count, highest_configured);
        entry.object.sub = (uint8_t)sub;
        if (names[sub]) {
            entry.name = literal_text(names[sub], &reader->name);
        } else if (sub > 0) {
            buffer_truncate(&reader->name, 0);
            buffer_printf(&reader->name, "%s%u", member.parent_name, sub);
            entry.name = buffer_text(&reader->name);
        }
        entry.denotation = literal_text(denotations[sub], &reader->denotation);
        if (values[sub])
            variable_configure(reader, values[sub], &entry);
        reader->eds->is_dcf |= entry.configured.given;
        ok = variable_add(reader, &entry);
    }
    buffer_free(&shared_value);
    for (const struct section *section = group->subs; ok && section < group->end; section = after(section))
        ok = add_sub(reader, group, section);
    return ok;
}

static bool add_plain(struct reader *reader, const struct group *group) {
    struct dictionary_entry entry = { .object = group->blank.object, .line = group->blank.line };
    if (!group->of_kind[SECTION_OBJECT] || group->code == CODE_NULL)
        return true;
    if (group->code == CODE_ARRAY || group->code == CODE_RECORD || group->code == CODE_DEFSTRUCT) {
        finding(reader->findings, FINDING_FORMALITY, entry.line, "%04X is an array or record with no sub-indices",
                entry.object.index);
        if (!group->keys[KEY_DATA_TYPE] || !group->keys[KEY_ACCESS])
            return true;
    }
    variable_read(reader, group->keys, group->code, &entry);
    return variable_add(reader, &entry);
}

static bool add_group(struct reader *reader, struct group *group) {
    const struct section *main = group->of_kind[SECTION_OBJECT];
    const unsigned index = group->blank.object.index;
    variable_keys(reader, main, group->keys);
    group->code =
        (enum object_code)literal_unsigned(group->keys[KEY_OBJECT_TYPE], CODE_RECORD, CODE_VAR, reader->findings);
    const unsigned compact = literal_unsigned(group->keys[KEY_COMPACT], SUB_COUNT - 1, 0, reader->findings);
    for (unsigned kind = SECTION_NAMES; !compact && kind < SECTION_SUB; kind++)
        if (group->of_kind[kind])
            finding(reader->findings, kind == SECTION_VALUES ? FINDING_FAULT : FINDING_REMARK,
                    group->of_kind[kind]->line, "%04X has no CompactSubObj, so this section is ignored", index);
    if (!compact && group->subs == group->end)
        return add_plain(reader, group);
    if (!main)
        finding(reader->findings, FINDING_FORMALITY, group->blank.line, "the section [%04X] is missing", index);
    else if (group->code != CODE_ARRAY && group->code != CODE_RECORD && group->code != CODE_DEFSTRUCT)
        finding(reader->findings, FINDING_FORMALITY, main->line,
                "%04X has sub-indices, so its ObjectType should be 0x8 or 0x9", index);
    char unnamed[16];
    snprintf(unnamed, sizeof unnamed, "Object %04X", index);
    const char *name = literal_text(group->keys[KEY_NAME], &reader->parent_name);
    group->blank.parent_name = name ? name : unnamed;
    group->blank.in_array = group->code == CODE_ARRAY;
    const bool ok = compact ? add_compact(reader, group, compact) : add_subs(reader, group);
    group->blank.parent_name = NULL;
    return ok;
}

bool objects_read(struct reader *reader, struct compact_pdos *pdos) {
    const struct section *at = reader->sections->all;
    const struct section *end = at + reader->sections->of_objects;
    while (at < end) {
        const uint16_t index = at->object.index;
        struct group group = { .blank = { .object = object_at(index, 0), .line = at->line } };
        for (; at < end && at->object.index == index && at->kind < SECTION_SUB; at = after(at))
            group.of_kind[at->kind] = at;
        group.subs = at;
        while (at < end && at->object.index == index)
            at++;
        group.end = at;
        if (!compact_pdos_add_below(pdos, index, reader) || !add_group(reader, &group))
            return false;
    }
    return compact_pdos_add_below(pdos, UINT16_MAX, reader);
}
