#include "convert/rows.h"

#include "base/bytes.h"
#include "base/float_decimal.h"
#include "convert/digits.h"
#include "convert/quoting.h"
#include "convert/scaling.h"
#include "records/time_order.h"

#include <stdlib.h>

/* Literals up to this length are copied as one block of fixed size, which costs no call. */
#define LITERAL_BLOCK 16
/* No character of a column's name grows more in JSON than "<" does, to six bytes. */
#define LITERAL_CAPACITY (6 * COLUMN_NAME_CAPACITY + LITERAL_BLOCK)
/* A cell up to this length is copied as one block too. */
#define CELL_BLOCK 32
/* Rows are made in groups, a column at a time, and then joined. Written straight into its row, each value would have
 * to wait for the length of the one before. A group's cells stay in the first-level cache. */
#define GROUP_ROWS 32
/* The components, the address, the time and the modification field. */
#define FIELDS_LIMIT (FILE_COMPONENTS + 3)

struct cell {
    char text[FLOAT_TEXT_CAPACITY];
    size_t length;
};

struct literal {
    size_t length;
    char text[LITERAL_CAPACITY];
};

enum field_kind { FIELD_ADDRESS, FIELD_TIME, FIELD_CHANGED, FIELD_UNSIGNED, FIELD_SIGNED, FIELD_REAL, FIELD_SCALED };

struct field {
    enum field_kind kind;
    unsigned component;
    size_t size;
    struct scaling scaling;
    struct literal before;
};

struct row_format {
    struct dialect dialect;
    bool json;
    size_t row_capacity;
    unsigned field_count;
    struct literal time_start, time_end, no_time, row_end;
    struct field fields[FIELDS_LIMIT];
};

/* Moves the scratch text into a literal, and counts it into the room for a row, with a value to follow it. */
static void take_literal(struct row_format *format, struct literal *literal, struct buffer *scratch) {
    text_copy(literal->text, sizeof literal->text, buffer_text(scratch));
    literal->length = strlen(literal->text);
    format->row_capacity += literal->length + LITERAL_BLOCK + FLOAT_TEXT_CAPACITY;
    buffer_truncate(scratch, 0);
}

static void set_text(struct row_format *format, struct literal *literal, const char *text, struct buffer *scratch) {
    buffer_append_text(scratch, text);
    take_literal(format, literal, scratch);
}

static void append_key(const struct row_format *format, const char *key, struct buffer *scratch) {
    if (format->field_count > 0)
        buffer_append_text(scratch, format->dialect.separator);
    if (format->json) {
        quote_json(scratch, key);
        buffer_append_text(scratch, ":");
    }
}

static struct field *add_field(struct row_format *format, enum field_kind kind, const char *key,
                               struct buffer *scratch) {
    append_key(format, key, scratch);
    struct field *field = &format->fields[format->field_count++];
    field->kind = kind;
    take_literal(format, &field->before, scratch);
    return field;
}

static void begin_row(struct row_format *format, const struct text_style *style, struct buffer *scratch) {
    if (format->json)
        buffer_append_text(scratch, style->format == TEXT_JSON ? ",\n  {" : "{");
    add_field(format, FIELD_ADDRESS, COLUMN_RECORD, scratch);
    add_field(format, FIELD_TIME, COLUMN_TIME, scratch);
    const char *quote = format->json ? "\"" : "";
    set_text(format, &format->time_start, quote, scratch);
    buffer_append_text(scratch, style->zone);
    set_text(format, &format->time_end, quote, scratch);
    set_text(format, &format->no_time, format->json ? "null" : "", scratch);
}

static void end_row(struct row_format *format, const struct text_style *style, struct buffer *scratch) {
    if (style->changed && style->lacks_changed) {
        append_key(format, COLUMN_CHANGED, scratch);
        buffer_append_text(scratch, format->json ? "null" : "");
    } else if (style->changed) {
        add_field(format, FIELD_CHANGED, COLUMN_CHANGED, scratch);
    }
    if (format->json)
        buffer_append_text(scratch, "}");
    set_text(format, &format->row_end, style->format == TEXT_JSON ? "" : format->dialect.line_end, scratch);
}

static enum field_kind kind_of(const struct value_type *type, const struct component_units *units) {
    if (units->scaled && (units->scale != 1 || units->offset != 0))
        return FIELD_SCALED;
    if (type->kind == VALUE_REAL)
        return FIELD_REAL;
    return type->kind == VALUE_SIGNED ? FIELD_SIGNED : FIELD_UNSIGNED;
}

struct row_format *row_format_new(const struct text_style *style, const struct columns *columns,
                                  const struct component_units units[FILE_COMPONENTS]) {
    struct row_format *format = calloc(1, sizeof *format);
    if (!format)
        return NULL;
    format->dialect = *text_style_dialect(style);
    format->json = style->format != TEXT_CSV;

    struct buffer scratch = { 0 };
    begin_row(format, style, &scratch);
    for (unsigned i = 0; i < columns->count; i++) {
        const struct column *column = &columns->at[i];
        struct field *field =
            add_field(format, kind_of(column->type, &units[column->component]), column->name, &scratch);
        field->component = column->component;
        field->size = column->type->size;
        if (field->kind == FIELD_SCALED)
            scaling_init(&field->scaling, column->type, &units[column->component]);
    }
    end_row(format, style, &scratch);
    const bool failed = scratch.failed;
    buffer_free(&scratch);
    if (failed) {
        free(format);
        return NULL;
    }
    return format;
}

void row_format_free(struct row_format *format) {
    free(format);
}

size_t rows_capacity(const struct row_format *format, uint32_t count) {
    return format->row_capacity * count;
}

static inline char *put_literal(char *out, const struct literal *literal) {
    const size_t length = literal->length;
    if (length <= LITERAL_BLOCK)
        memcpy(out, literal->text, LITERAL_BLOCK);
    else
        memcpy(out, literal->text, length);
    return out + length;
}

static inline char *put_char(char *out, char c) {
    *out = c;
    return out + 1;
}

static char *put_date(char *out, const struct record_time *time, bool day_first) {
    const uint32_t year = 2000U + time->year;
    if (day_first) {
        out = put_char(put_two_digits(out, time->day), '.');
        out = put_char(put_two_digits(out, time->month), '.');
        return put_four_digits(out, year);
    }
    out = put_char(put_four_digits(out, year), '-');
    out = put_char(put_two_digits(out, time->month), '-');
    return put_two_digits(out, time->day);
}

/* A time's text up to its seconds, which most records share with the one before. */
struct minute_text {
    uint64_t rank; /* record_time_rank of a time in that minute; 0 for none */
    size_t length;
    char text[2 * LITERAL_BLOCK];
};

static void set_minute(struct minute_text *minute, const struct row_format *format, const struct record_time *time) {
    char *out = put_literal(minute->text, &format->time_start);
    out = put_char(put_date(out, time, format->dialect.day_first), format->dialect.before_clock);
    out = put_char(put_two_digits(out, time->hour), ':');
    out = put_char(put_two_digits(out, time->minute), ':');
    minute->length = (size_t)(out - minute->text);
    minute->rank = record_time_rank(time);
}

static char *put_time(char *out, const struct row_format *format, const struct record_time *time,
                      struct minute_text *minute) {
    if (!record_time_in_minute(time, minute->rank)) {
        if (!record_time_is_valid(time))
            return put_literal(out, &format->no_time);
        set_minute(minute, format, time);
    }
    memcpy(out, minute->text, sizeof minute->text);
    out = put_char(put_two_digits(out + minute->length, time->second), format->dialect.decimal_mark);
    digit_word_put(out, digit_quartets[time->millisecond] >> 8);
    return put_literal(out + 3, &format->time_end);
}

/* Adapts the text of a real number, which stands at `out`, to the format. */
static char *finish_real(char *out, size_t length, const struct row_format *format) {
    const bool finite = out[length - 1] <= '9'; /* nan and inf end in a letter */
    if (!finite && format->json)
        return stpcpy(out, "null");
    if (!finite && format->dialect.spreadsheet && out[0] == '-')
        return stpcpy(out, "'-inf");
    if (format->dialect.decimal_mark != '.') {
        char *point = memchr(out, '.', length);
        if (point)
            *point = format->dialect.decimal_mark;
    }
    return out + length;
}

static void end_cell(struct cell *cell, const char *end) {
    cell->length = (size_t)(end - cell->text);
}

static void fill_reals(struct cell *restrict cells, const struct row_format *format, unsigned component,
                       const struct record *records, size_t count) {
    struct float_spelling numbers[GROUP_ROWS];
    for (size_t i = 0; i < count; i++)
        numbers[i].bits = records[i].values[component];
    float_spell(numbers, count);
    for (size_t i = 0; i < count; i++) {
        cells[i].length = float_spelling_text(&numbers[i], cells[i].text);
        if ((numbers[i].bits & FLOAT_INFINITY) == FLOAT_INFINITY || format->dialect.decimal_mark != '.')
            end_cell(&cells[i], finish_real(cells[i].text, cells[i].length, format));
    }
}

static void fill_column(struct cell *restrict cells, const struct row_format *format, const struct field *field,
                        const struct record *records, size_t count, struct minute_text *minute) {
    const unsigned component = field->component;
    switch (field->kind) {
    case FIELD_ADDRESS:
        for (size_t i = 0; i < count; i++)
            end_cell(&cells[i], put_unsigned(cells[i].text, records[i].address));
        break;
    case FIELD_TIME:
        for (size_t i = 0; i < count; i++)
            end_cell(&cells[i], put_time(cells[i].text, format, &records[i].time, minute));
        break;
    case FIELD_CHANGED:
        for (size_t i = 0; i < count; i++)
            end_cell(&cells[i], put_unsigned(cells[i].text, records[i].changed));
        break;
    case FIELD_UNSIGNED:
        for (size_t i = 0; i < count; i++)
            end_cell(&cells[i], put_unsigned(cells[i].text, records[i].values[component]));
        break;
    case FIELD_SIGNED:
        for (size_t i = 0; i < count; i++)
            end_cell(&cells[i],
                     put_signed(cells[i].text, (int32_t)sign_extend(records[i].values[component], field->size)));
        break;
    case FIELD_REAL:
        fill_reals(cells, format, component, records, count);
        break;
    case FIELD_SCALED:
        for (size_t i = 0; i < count; i++) {
            const size_t length = scaling_text(&field->scaling, records[i].values[component], cells[i].text);
            end_cell(&cells[i], finish_real(cells[i].text, length, format));
        }
        break;
    }
}

static char *put_cell(char *restrict out, const struct literal *before, const struct cell *cell) {
    const size_t length = cell->length;
    out = put_literal(out, before);
    if (length <= CELL_BLOCK)
        memcpy(out, cell->text, CELL_BLOCK);
    else
        memcpy(out, cell->text, length);
    return out + length;
}

size_t rows_text(const struct row_format *format, const struct record *records, uint32_t count, char *out) {
    struct cell cells[FIELDS_LIMIT][GROUP_ROWS];
    struct minute_text minute = { 0 };
    const unsigned fields = format->field_count;
    char *end = out;
    for (size_t first = 0; first < count; first += GROUP_ROWS) {
        const size_t rows = count - first < GROUP_ROWS ? count - first : GROUP_ROWS;
        for (unsigned field = 0; field < fields; field++)
            fill_column(cells[field], format, &format->fields[field], records + first, rows, &minute);
        for (size_t row = 0; row < rows; row++) {
            for (unsigned field = 0; field < fields; field++)
                end = put_cell(end, &format->fields[field].before, &cells[field][row]);
            end = put_literal(end, &format->row_end);
        }
    }
    return (size_t)(end - out);
}
