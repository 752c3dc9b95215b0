#include "canopen/eds/conformity.h"

#include "base/bytes.h"
#include "base/text.h"
#include "canopen/eds/literal.h"
#include "canopen/standard_objects.h"

#include <inttypes.h>
#include <stdlib.h>
#include <strings.h>

#define INDEX_COUNT 0x10000
#define FIRST_OBJECT 0x1000

enum mark { MARK_DESCRIBED = 1, MARK_LISTED = 2 };

static const struct section *require_section(struct reader *reader, const char *name) {
    const struct section *section = sections_find(reader->sections, name);
    if (!section)
        finding(reader->findings, FINDING_FORMALITY, 1, "the section [%s] is missing", name);
    return section;
}

static void check_list(struct reader *reader, const struct section *section, uint8_t *marks) {
    struct findings *findings = reader->findings;
    struct pair_cursor cursor = { .sections = reader->sections, .section = section };
    const struct pair *stated = NULL;
    uint32_t count = 0;
    for (const struct pair *pair = pair_next(&cursor); pair; pair = pair_next(&cursor)) {
        uint32_t position;
        if (strcasecmp(pair->key, "SupportedObjects") == 0) {
            stated = pair;
            continue;
        }
        if (!literal_key(pair, INDEX_COUNT, &position) || position != ++count)
            finding(findings, FINDING_REMARK, pair->line, "the list is not numbered 1, 2, 3 and so on");
        const uint32_t index = literal_unsigned(pair, UINT16_MAX, 0, findings);
        if (marks[index] & MARK_LISTED)
            finding(findings, FINDING_FORMALITY, pair->line, "%04" PRIX32 " is listed twice", index);
        else if (!(marks[index] & MARK_DESCRIBED))
            finding(findings, FINDING_FORMALITY, pair->line, "%04" PRIX32 " is listed, but has no section", index);
        marks[index] |= MARK_LISTED;
    }
    if (section && literal_unsigned(stated, INDEX_COUNT, UINT32_MAX, findings) != count)
        finding(findings, FINDING_FORMALITY, stated ? stated->line : section->line,
                "SupportedObjects should be %" PRIu32 ", the length of the list", count);
}

static void check_lists(struct reader *reader) {
    const struct sections *sections = reader->sections;
    uint8_t *marks = calloc(INDEX_COUNT, 1);
    if (!marks) {
        reader->findings->failed = true;
        return;
    }
    for (size_t i = 0; i < sections->of_objects; i++)
        marks[sections->all[i].object.index] = MARK_DESCRIBED;
    check_list(reader, require_section(reader, "MandatoryObjects"), marks);
    check_list(reader, sections_find(sections, "OptionalObjects"), marks);
    check_list(reader, sections_find(sections, "ManufacturerObjects"), marks);
    for (const struct section *at = sections->all; at < sections->all + sections->of_objects; at++) {
        if (at->object.index >= FIRST_OBJECT && !(marks[at->object.index] & MARK_LISTED))
            finding(reader->findings, FINDING_FORMALITY, at->line, "%04X is in no list of objects", at->object.index);
        marks[at->object.index] |= MARK_LISTED;
    }
    free(marks);
}

static void check_mapping(struct reader *reader, const struct dictionary_entry *entry) {
    const struct dictionary_number value = entry->configured.given ? entry->configured : entry->initial;
    const struct object object = object_at((unsigned)(value.bits >> 16), (unsigned)(value.bits >> 8));
    if (object.index < FIRST_OBJECT)
        return;
    const struct dictionary_entry *mapped = dictionary_find(&reader->eds->dictionary, object);
    if (!mapped || !mapped->mappable)
        finding(reader->findings, FINDING_REMARK, entry->line, "%s maps %s, which %s",
                object_format(entry->object).text, object_format(object).text,
                mapped ? "has no PDOMapping=1" : "is not described");
}

static void check_entries(struct reader *reader, const struct compact_pdos *pdos) {
    const struct dictionary *dictionary = &reader->eds->dictionary;
    uint32_t counts[2] = { 0 };
    for (size_t i = 0; i < dictionary->count; i++) {
        const struct dictionary_entry *entry = &dictionary->entries[i];
        const struct value_type *standard = standard_object_type(entry->object);
        if (standard && standard != entry->type)
            finding(reader->findings, FINDING_REMARK, entry->line, "%s is %s, but the standard says %s",
                    object_format(entry->object).text, entry->type->cia_name, standard->cia_name);
        const unsigned block = (entry->object.index - (unsigned)PDO_FIRST_INDEX) / PDO_SPAN;
        if ((block == 1 || block == 3) && entry->object.sub > 0)
            check_mapping(reader, entry);
        if ((block == 0 || block == 2) && (i == 0 || entry[-1].object.index != entry->object.index))
            counts[block / 2]++;
    }
    const struct section *info = require_section(reader, "DeviceInfo");
    for (size_t direction = 0; info && direction < 2; direction++)
        if (counts[direction] != pdos->counts[direction])
            finding(reader->findings, FINDING_REMARK, info->line, "NrOf%cXPDO should be %" PRIu32, "RT"[direction],
                    counts[direction]);
}

void conformity_check(struct reader *reader, const struct compact_pdos *pdos) {
    /* 1018 is not demanded: devices from before version 4 of CiA 301 have none. */
    static const uint16_t mandatory[] = { 0x1000, 0x1001 };
    require_section(reader, "FileInfo");
    for (size_t i = 0; i < COUNT_OF(mandatory); i++)
        if (!dictionary_has_index(&reader->eds->dictionary, mandatory[i]))
            finding(reader->findings, FINDING_FORMALITY, 1, "the mandatory object %04X is missing", mandatory[i]);
    check_lists(reader);
    check_entries(reader, pdos);
}
