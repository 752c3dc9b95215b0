#include "convert/rows.h"

#include "base/bytes.h"
#include "convert/digits.h"
#include "convert/quoting.h"
#include "convert/scaling.h"
#include "records/time_order.h"

#include <stdlib.h>

/* Literals up to this length are copied as one block of fixed size, which costs no call. */
#define LITERAL_BLOCK 16
/* No character of a column's name grows more in JSON than "<" does, to six bytes. */
#define LITERAL_CAPACITY (6 * COLUMN_NAME_CAPACITY + LITERAL_BLOCK)
/* Room for any one value, a time with its zone included. */
#define VALUE_CAPACITY (FLOAT_TEXT_CAPACITY + LITERAL_BLOCK)

struct literal {
    size_t length;
    char text[LITERAL_CAPACITY];
};

enum field_kind { FIELD_UNSIGNED, FIELD_SIGNED, FIELD_REAL, FIELD_SCALED };

struct field {
    enum field_kind kind;
    unsigned component;
    size_t size;
    struct scaling scaling;
    struct literal before;
};

struct row_format {
    struct dialect dialect;
    bool json, changed;
    size_t row_capacity;
    unsigned field_count;
    struct literal before_address, before_time, time_start, time_end, no_time, before_changed, row_end;
    struct field fields[FILE_COMPONENTS];
};

/* Moves the scratch text into a literal, and counts it into the room for a row, with a value to follow it. */
static void take_literal(struct row_format *format, struct literal *literal, struct buffer *scratch) {
    text_copy(literal->text, sizeof literal->text, buffer_text(scratch));
    literal->length = strlen(literal->text);
    format->row_capacity += literal->length + VALUE_CAPACITY;
    buffer_truncate(scratch, 0);
}

static void set_text(struct row_format *format, struct literal *literal, const char *text, struct buffer *scratch) {
    buffer_append_text(scratch, text);
    take_literal(format, literal, scratch);
}

static void set_key(struct row_format *format, struct literal *literal, const char *key, struct buffer *scratch) {
    buffer_append_text(scratch, format->dialect.separator);
    if (format->json) {
        quote_json(scratch, key);
        buffer_append_text(scratch, ":");
    }
    take_literal(format, literal, scratch);
}

static void set_frame(struct row_format *format, const struct text_style *style, struct buffer *scratch) {
    const char *quote = format->json ? "\"" : "";
    if (style->format == TEXT_JSON)
        buffer_append_text(scratch, ",\n  ");
    set_text(format, &format->before_address, format->json ? "{\"" COLUMN_RECORD "\":" : "", scratch);
    set_key(format, &format->before_time, COLUMN_TIME, scratch);
    set_text(format, &format->time_start, quote, scratch);
    buffer_append_text(scratch, style->zone);
    set_text(format, &format->time_end, quote, scratch);
    set_text(format, &format->no_time, format->json ? "null" : "", scratch);
    set_key(format, &format->before_changed, COLUMN_CHANGED, scratch);
    if (style->changed && style->lacks_changed)
        buffer_printf(scratch, "%s%s", format->before_changed.text, format->json ? "null" : "");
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
    format->changed = style->changed && !style->lacks_changed;
    format->field_count = columns->count;

    struct buffer scratch = { 0 };
    set_frame(format, style, &scratch);
    for (unsigned i = 0; i < columns->count; i++) {
        const struct column *column = &columns->at[i];
        struct field *field = &format->fields[i];
        field->component = column->component;
        field->size = column->type->size;
        field->kind = kind_of(column->type, &units[column->component]);
        if (field->kind == FIELD_SCALED)
            scaling_init(&field->scaling, column->type, &units[column->component]);
        set_key(format, &field->before, column->name, &scratch);
    }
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

static char *put_time(char *out, const struct row_format *format, const struct record_time *time) {
    if (!record_time_is_valid(time))
        return put_literal(out, &format->no_time);
    out = put_literal(out, &format->time_start);
    out = put_char(put_date(out, time, format->dialect.day_first), format->dialect.before_clock);
    out = put_char(put_two_digits(out, time->hour), ':');
    out = put_char(put_two_digits(out, time->minute), ':');
    out = put_char(put_two_digits(out, time->second), format->dialect.decimal_mark);
    out = put_char(out, (char)('0' + time->millisecond / 100));
    out = put_two_digits(out, time->millisecond % 100U);
    return put_literal(out, &format->time_end);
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

static char *put_value(char *out, const struct row_format *format, const struct field *field, uint32_t bits) {
    if (field->kind == FIELD_UNSIGNED)
        return put_unsigned(out, bits);
    if (field->kind == FIELD_SIGNED)
        return put_signed(out, (int32_t)sign_extend(bits, field->size));
    const size_t length = field->kind == FIELD_REAL ? float_text(bits, out) : scaling_text(&field->scaling, bits, out);
    return finish_real(out, length, format);
}

size_t rows_text(const struct row_format *format, const struct record *records, uint32_t count, char *out) {
    char *end = out;
    for (const struct record *record = records; record < records + count; record++) {
        end = put_unsigned(put_literal(end, &format->before_address), record->address);
        end = put_time(put_literal(end, &format->before_time), format, &record->time);
        for (const struct field *field = format->fields; field < format->fields + format->field_count; field++)
            end = put_value(put_literal(end, &field->before), format, field, record->values[field->component]);
        if (format->changed)
            end = put_unsigned(put_literal(end, &format->before_changed), record->changed);
        end = put_literal(end, &format->row_end);
    }
    return (size_t)(end - out);
}
