/* Splitting lines into cells, with libcsv. */
#pragma once

#include "base/text_input.h"

#include <csv.h>

#define CSV_CELL_LIMIT 64
#define CSV_ROW_LIMIT TEXT_LINE_LIMIT

enum csv_style {
    CSV_TRIMMED,  /* blanks around a cell are dropped */
    CSV_LITERAL,  /* blanks are kept, and a quote in the wrong place makes the row malformed */
    CSV_UNQUOTED, /* blanks and quotes are both plain text */
};

enum csv_state { CSV_ROW_COMPLETE, CSV_ROW_OPEN, CSV_ROW_MALFORMED, CSV_ROW_TOO_LARGE };

/* Large, so keep it on the heap. */
struct csv_row {
    struct csv_parser parser;
    enum csv_style style;
    enum csv_state state;
    bool has_parser;
    size_t fed, used;
    size_t count;                /* up to the last cell that is not empty */
    size_t seen;                 /* with the empty ones after it */
    char *cells[CSV_CELL_LIMIT]; /* the caller may change them; they last until the next line */
    char text[CSV_ROW_LIMIT + 2 * CSV_CELL_LIMIT];
};

/* Starts afresh, in a row that is zeroed or was used before. */
void csv_row_start(struct csv_row *row, char separator, enum csv_style style);
/* CSV_ROW_OPEN means that a quoted cell goes on in the next line. After any other result the next line starts a row. */
enum csv_state csv_row_feed(struct csv_row *row, const char *line, size_t length);
void csv_row_release(struct csv_row *row);

/* Never NULL: a cell past the last is empty. */
static inline char *csv_cell(struct csv_row *row, size_t position) {
    return position < row->count ? row->cells[position] : &row->text[sizeof row->text - 1];
}

/* Like text_trim, with the no-break spaces, stray byte-order marks and DOS end-of-file marks that editors leave. */
char *csv_trim(char *text);
