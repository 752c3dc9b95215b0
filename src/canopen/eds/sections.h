/* The INI syntax of an EDS. Debian's inih is not used: it does not tell of a section that has no keys or give a
 * key's line, and it cuts comments from names and strings, which depends here on a type that may come later. */
#pragma once

#include "canopen/eds/findings.h"

struct pair {
    const char *key, *value; /* trimmed; the value still has any comment */
    uint32_t line;
};

/* In the order in which an object's sections are sorted. */
enum section_kind { SECTION_OBJECT, SECTION_NAMES, SECTION_VALUES, SECTION_DENOTATIONS, SECTION_SUB, SECTION_OTHER };

struct section {
    const char *name;
    enum section_kind kind;
    struct object object; /* unless SECTION_OTHER */
    uint32_t line;
    size_t first_pair, pair_count;
    size_t repeats; /* how many of the following sections have its name, and continue it */
};

/* Zero-initialise it, and release it with sections_free. */
struct sections {
    struct pair *pairs;
    struct section *all; /* those of objects, in ascending order; then the others */
    size_t pair_count, count, of_objects;
};

/* Cuts up `text`, which must outlast the sections. ERR_INPUT past a limit, or if no section describes an object. */
bool sections_split(char *text, struct sections *sections, struct findings *findings, struct err *err);
void sections_free(struct sections *sections);

/* A SECTION_OTHER, in any letter case; NULL if there is none. */
const struct section *sections_find(const struct sections *sections, const char *name);

/* Walks over a section and its repeats. Start as { sections, section }; the section may be NULL. */
struct pair_cursor {
    const struct sections *sections;
    const struct section *section;
    size_t part, position;
};
const struct pair *pair_next(struct pair_cursor *cursor);

/* found[i] becomes the last pair whose key is keys[i] in any letter case, or NULL. Reports repeated keys. */
void section_pick(const struct sections *sections, const struct section *section, const char *const *keys, size_t count,
                  const struct pair **found, struct findings *findings);
