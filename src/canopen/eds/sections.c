#include "canopen/eds/sections.h"

#include "base/bytes.h"
#include "base/text.h"

#include <inttypes.h>
#include <stdlib.h>
#include <string.h>
#include <strings.h>

/* 0x1A is the end-of-file mark of DOS. */
static bool is_blank(char character) {
    return character == ' ' || character == '\t' || character == '\f' || character == 0x1A;
}

static char *trim(char *start, char *end) {
    while (start < end && is_blank(*start))
        start++;
    while (end > start && is_blank(end[-1]))
        end--;
    *end = '\0';
    return start;
}

/* Returns what follows the number, or NULL unless it has fewest..most digits. */
static const char *read_hex(const char *text, size_t fewest, size_t most, unsigned *value) {
    size_t count = 0;
    text += strspn(text, " ");
    if (text[0] == '0' && (text[1] == 'x' || text[1] == 'X'))
        text += 2;
    for (*value = 0; count < most && hex_digit(text[count]) >= 0; count++)
        *value = *value * 16 + (unsigned)hex_digit(text[count]);
    return count >= fewest ? text + count + strspn(text + count, " ") : NULL;
}

static void classify(struct section *section, struct findings *findings) {
    static const char *const suffixes[] = { [SECTION_OBJECT] = "",
                                            [SECTION_NAMES] = "Name",
                                            [SECTION_VALUES] = "Value",
                                            [SECTION_DENOTATIONS] = "Denotation" };
    unsigned index;
    unsigned sub;
    const char *rest = read_hex(section->name, 4, 4, &index);
    section->kind = SECTION_OTHER;
    if (!rest)
        return;
    section->object = object_at(index, 0);
    for (size_t kind = 0; kind < COUNT_OF(suffixes); kind++)
        if (strcasecmp(rest, suffixes[kind]) == 0)
            section->kind = (enum section_kind)kind;
    if (strncasecmp(rest, "sub", 3) != 0)
        return;
    rest = read_hex(rest + 3, 1, 4, &sub);
    if (rest && !*rest && sub <= UINT8_MAX) {
        section->kind = SECTION_SUB;
        section->object.sub = (uint8_t)sub;
    } else {
        finding(findings, FINDING_FAULT, section->line, "[%.60s] has no sub-index in 0..FF; ignored",
                text_shown(section->name).text);
    }
}

static bool add_section(struct sections *sections, char *text, uint32_t line, struct findings *findings,
                        struct err *err) {
    if (sections->count == EDS_ENTRY_LIMIT)
        return err_set(err, ERR_INPUT, "%s:%" PRIu32 ": more than %d sections, which is the limit", findings->file_name,
                       line, EDS_ENTRY_LIMIT);
    char *end = text + strcspn(text, "]");
    if (!*end)
        finding(findings, FINDING_FAULT, line, "the section's name lacks its ]");
    else if (end[1])
        finding(findings, FINDING_REMARK, line, "text after the section's name; ignored");
    struct section *grown = array_grow(sections->all, sections->count, sizeof *grown);
    if (!grown)
        return err_no_memory(err);
    sections->all = grown;
    struct section *section = &grown[sections->count++];
    *section = (struct section){ .name = trim(text + 1, end), .line = line, .first_pair = sections->pair_count };
    classify(section, findings);
    sections->of_objects += section->kind != SECTION_OTHER;
    return true;
}

static bool add_line(struct sections *sections, char *text, uint32_t line, struct findings *findings, struct err *err) {
    if (!*text || *text == ';' || *text == '#')
        return true;
    if (*text == '[')
        return add_section(sections, text, line, findings, err);
    char *equals = strchr(text, '=');
    if (!equals || equals == text || sections->count == 0) {
        /* Before the first section it may yet turn out to be no EDS at all. */
        finding(findings, sections->count ? FINDING_FAULT : FINDING_FORMALITY, line,
                "this line is no KEY=VALUE within a section; ignored");
        return true;
    }
    const char *value = equals + 1;
    while (is_blank(*value))
        value++;
    sections->pairs[sections->pair_count++] = (struct pair){ .key = trim(text, equals), .value = value, .line = line };
    sections->all[sections->count - 1].pair_count++;
    return true;
}

static int compare_names(const struct section *a, const struct section *b) {
    if (a->kind == SECTION_OTHER && b->kind == SECTION_OTHER)
        return strcasecmp(a->name, b->name);
    if (a->kind != SECTION_OTHER && b->kind != SECTION_OTHER && a->object.index != b->object.index)
        return a->object.index - b->object.index;
    return a->kind != b->kind ? (int)a->kind - (int)b->kind : a->object.sub - b->object.sub;
}

static int compare_sections(const void *left, const void *right) {
    const struct section *a = left;
    const struct section *b = right;
    const int order = compare_names(a, b);
    return order ? order : (a->line > b->line) - (a->line < b->line);
}

static void join_repeats(struct sections *sections, struct findings *findings) {
    qsort(sections->all, sections->count, sizeof *sections->all, compare_sections);
    struct section *first = sections->all;
    for (struct section *section = first + 1; section < sections->all + sections->count; section++) {
        if (compare_names(first, section) != 0) {
            first = section;
            continue;
        }
        first->repeats++;
        finding(findings, FINDING_FAULT, section->line, "[%.60s] repeats line %" PRIu32 "; the two are joined",
                text_shown(section->name).text, first->line);
    }
}

bool sections_split(char *text, struct sections *sections, struct findings *findings, struct err *err) {
    size_t most_pairs = 1;
    for (const char *at = strchr(text, '='); at; at = strchr(at + strcspn(at, "\r\n"), '='))
        most_pairs++;
    sections->pairs = reallocarray(NULL, most_pairs, sizeof *sections->pairs);
    if (!sections->pairs)
        return err_no_memory(err);
    uint32_t line = 1;
    for (char *start = text; *start; line++) {
        char *end = start + strcspn(start, "\r\n");
        char *next = end + (end[0] != '\0') + (end[0] == '\r' && end[1] == '\n');
        if ((size_t)(end - start) > EDS_LINE_LIMIT)
            return err_set(err, ERR_INPUT, "%s:%" PRIu32 ": the line is longer than %zu bytes, which is the limit",
                           findings->file_name, line, EDS_LINE_LIMIT);
        if (!add_line(sections, trim(start, end), line, findings, err))
            return false;
        start = next;
    }
    if (sections->of_objects == 0)
        return err_set(err, ERR_INPUT, "%s is no EDS or DCF: it has no section for an object, such as [1000]",
                       findings->file_name);
    join_repeats(sections, findings);
    return true;
}

void sections_free(struct sections *sections) {
    free(sections->pairs);
    free(sections->all);
    *sections = (struct sections){ 0 };
}

const struct section *sections_find(const struct sections *sections, const char *name) {
    for (size_t i = sections->of_objects; i < sections->count; i++)
        if (strcasecmp(sections->all[i].name, name) == 0)
            return &sections->all[i];
    return NULL;
}

const struct pair *pair_next(struct pair_cursor *cursor) {
    for (; cursor->section && cursor->part <= cursor->section->repeats; cursor->part++, cursor->position = 0) {
        const struct section *part = cursor->section + cursor->part;
        if (cursor->position < part->pair_count)
            return &cursor->sections->pairs[part->first_pair + cursor->position++];
    }
    return NULL;
}

void section_pick(const struct sections *sections, const struct section *section, const char *const *keys, size_t count,
                  const struct pair **found, struct findings *findings) {
    struct pair_cursor cursor = { .sections = sections, .section = section };
    for (size_t i = 0; i < count; i++)
        found[i] = NULL;
    for (const struct pair *pair = pair_next(&cursor); pair; pair = pair_next(&cursor)) {
        size_t i = 0;
        while (i < count && ((pair->key[0] | 0x20) != (keys[i][0] | 0x20) || strcasecmp(pair->key, keys[i]) != 0))
            i++;
        if (i == count)
            continue;
        if (found[i])
            finding(findings, FINDING_FAULT, pair->line, "%s repeats line %" PRIu32 "; the later one counts", keys[i],
                    found[i]->line);
        found[i] = pair;
    }
}
