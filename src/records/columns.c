#include "records/columns.h"

#include "base/bytes.h"

#include <stdio.h>
#include <string.h>

/* A name can collide with each other column once, and gains "_N" each time. */
#define SUFFIX_ROOM ((size_t)2 * FILE_COMPONENTS)

/* An apostrophe keeps a spreadsheet from taking a cell as a formula. One that expects the other separator starts a
 * cell after a comma or semicolon within the name, whatever the quotes say. */
static void guard_formulas(const char *name, char *out, size_t capacity) {
    size_t size = 0;
    bool starts_cell = true;
    for (; *name && size + 2 < capacity; name++) {
        if (starts_cell && strchr("=+-@", *name))
            out[size++] = '\'';
        if (*name != ' ' && *name != '"')
            starts_cell = *name == ',' || *name == ';';
        out[size++] = *name;
    }
    out[size] = '\0';
}

static bool is_reserved(const char *name) {
    static const char *const reserved[] = { COLUMN_RECORD, COLUMN_TIME, COLUMN_CHANGED, COLUMN_FILE };
    for (size_t i = 0; i < COUNT_OF(reserved); i++)
        if (text_equal_nocase(name, reserved[i]))
            return true;
    return false;
}

/* Whether a column other than `which`, among the first `among`, has its name. */
static bool is_taken(const struct columns *columns, unsigned which, unsigned among) {
    for (unsigned i = 0; i < among; i++)
        if (i != which && text_equal_nocase(columns->at[i].name, columns->at[which].name))
            return true;
    return false;
}

/* The names of later columns count as taken, so a made-up name never displaces a real one. */
static void set_apart(struct columns *columns, unsigned which) {
    struct column *column = &columns->at[which];
    if (column->name[0] == '\0')
        text_copy(column->name, sizeof column->name, "value");
    do {
        const size_t length = strlen(column->name);
        snprintf(column->name + length, sizeof column->name - length, "_%u", column->component + 1);
    } while (is_taken(columns, which, columns->count));
}

void columns_init(struct columns *columns, const struct file_layout *file) {
    columns->count = 0;
    for (unsigned component = 0; component < FILE_COMPONENTS; component++) {
        if (!file_has_component(file, component))
            continue;
        struct column *column = &columns->at[columns->count++];
        column->component = component;
        column->type = component_type(file->components[component].deftype);
        struct shown_text shown = text_shown(file->components[component].name);
        guard_formulas(text_trim(shown.text), column->name, sizeof column->name - SUFFIX_ROOM);
    }
    for (unsigned i = 0; i < columns->count; i++)
        if (columns->at[i].name[0] == '\0' || is_reserved(columns->at[i].name) || is_taken(columns, i, i))
            set_apart(columns, i);
}
