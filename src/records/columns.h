/* The columns that a file's components have in a table, for writers and readers alike. They depend only on the
 * file's layout, never on options, so a reader can work them out again. */
#pragma once

#include "records/layout.h"

#define COLUMN_RECORD "record"
#define COLUMN_TIME "time"
#define COLUMN_CHANGED "changed"
#define COLUMN_FILE "file"

/* Holds a name with every character escaped, and the suffixes that set it apart. */
#define COLUMN_NAME_CAPACITY 96

struct column {
    unsigned component;
    const struct value_type *type;
    /* Not empty, free of control characters, never a formula, and without regard to letter case unlike every other
     * column's name and the four above. */
    char name[COLUMN_NAME_CAPACITY];
};

struct columns {
    unsigned count;
    struct column at[FILE_COMPONENTS];
};

/* One column for each active component, in their order. */
void columns_init(struct columns *columns, const struct file_layout *file);
