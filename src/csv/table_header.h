/* Finding a table's header row, and with it the separator and the order of the columns. */
#pragma once

#include "csv/faults.h"
#include "csv/row.h"
#include "records/columns.h"

enum table_role { ROLE_NONE, ROLE_VALUE, ROLE_RECORD, ROLE_TIME, ROLE_CHANGED, ROLE_COMMENT };

struct table_column {
    enum table_role role;
    const struct column *column; /* for ROLE_VALUE */
};

struct table_header {
    struct columns columns;
    char separator;
    uint64_t line;
    unsigned title_lines; /* above it, that are not empty */
    struct table_column at[CSV_CELL_LIMIT];
    size_t count;
    bool has_record, has_time;
};

/* Leaves `input` just after the header. A header that is missing or wrong adds faults, and is no failure. */
bool table_header_find(struct table_header *header, struct text_input *input, struct csv_row *row,
                       const struct file_layout *file, struct faults *faults, struct err *err);
