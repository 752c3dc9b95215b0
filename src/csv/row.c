#include "csv/row.h"

#include "base/bytes.h"

#include <string.h>

static size_t blank_length(const char *text) {
    static const char *const wide[] = { "\xC2\xA0", "\xE2\x80\xAF", "\xE2\x80\x89", "\xE2\x80\x8B", "\xEF\xBB\xBF" };
    if ((uint8_t)*text < 0x80)
        return *text == ' ' || (*text >= '\t' && *text <= '\r') || *text == 0x1A;
    for (size_t i = 0; i < COUNT_OF(wide); i++)
        if (strncmp(text, wide[i], strlen(wide[i])) == 0)
            return strlen(wide[i]);
    return 0;
}

static char *trim_span(char *text, size_t length) {
    char *end = text + length;
    for (size_t blank; (blank = blank_length(text)) > 0;)
        text += blank;
    for (size_t back = 1; back <= 3 && back <= (size_t)(end - text); back++) {
        if (blank_length(end - back) == back) {
            end -= back;
            back = 0;
        } else if ((uint8_t)end[-1] < 0x80) {
            break;
        }
    }
    *end = 0;
    return text;
}

char *csv_trim(char *text) {
    return trim_span(text, strlen(text));
}

static int is_never_space(unsigned char c) {
    (void)c;
    return 0;
}

static void on_cell(void *data, size_t size, void *context) {
    struct csv_row *row = context;
    if (row->seen >= CSV_CELL_LIMIT) { /* a spreadsheet may leave thousands of empty cells behind a row */
        row->count += size > 0 ? CSV_CELL_LIMIT + 1 : 0;
        return;
    }
    char *cell = row->text + row->used;
    if (size > 0)
        memcpy(cell, data, size);
    cell[size] = 0;
    row->used += size + 1;
    row->cells[row->seen++] = cell = row->style == CSV_TRIMMED ? trim_span(cell, size) : cell;
    if (*cell)
        row->count = row->seen;
}

static void on_row_end(int terminator, void *context) {
    (void)terminator;
    ((struct csv_row *)context)->state = CSV_ROW_COMPLETE;
}

void csv_row_release(struct csv_row *row) {
    if (row->has_parser)
        csv_free(&row->parser);
    row->has_parser = false;
}

void csv_row_start(struct csv_row *row, char separator, enum csv_style style) {
    csv_row_release(row);
    csv_init(&row->parser, CSV_REPALL_NL | (style == CSV_LITERAL ? CSV_STRICT : 0));
    csv_set_delim(&row->parser, (unsigned char)separator);
    csv_set_blk_size(&row->parser, 4096);
    if (style != CSV_TRIMMED)
        csv_set_space_func(&row->parser, is_never_space);
    if (style == CSV_UNQUOTED)
        csv_set_quote(&row->parser, 0);
    row->has_parser = true;
    row->style = style;
    row->state = CSV_ROW_COMPLETE;
}

static enum csv_state fail(struct csv_row *row, enum csv_state state) {
    csv_row_start(row, (char)csv_get_delim(&row->parser), row->style);
    row->count = 0;
    return state;
}

enum csv_state csv_row_feed(struct csv_row *row, const char *line, size_t length) {
    if (row->state != CSV_ROW_OPEN)
        row->fed = row->used = row->count = row->seen = 0;
    row->state = CSV_ROW_OPEN;
    if (row->fed + length > CSV_ROW_LIMIT)
        return fail(row, CSV_ROW_TOO_LARGE);
    row->fed += length + 1;
    if (memchr(line, 0, length) || csv_parse(&row->parser, line, length, on_cell, on_row_end, row) != length ||
        csv_parse(&row->parser, "\n", 1, on_cell, on_row_end, row) != 1)
        return fail(row, CSV_ROW_MALFORMED);
    return row->count > CSV_CELL_LIMIT ? fail(row, CSV_ROW_TOO_LARGE) : row->state;
}
