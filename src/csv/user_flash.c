#include "csv/user_flash.h"

#include "base/bytes.h"
#include "base/quantity.h"
#include "csv/charset.h"
#include "csv/number.h"
#include "csv/row.h"
#include "csv/user_flash_header.h"
#include "csv/user_flash_layout.h"

#include <inttypes.h>
#include <stdlib.h>
#include <string.h>
#include <strings.h>

enum { CELL_ADDRESS, CELL_VALUE, CELL_TYPE, CELL_COMMENT };

struct reader {
    struct user_flash *flash;
    struct text_input *input;
    struct charset charset;
    struct conventions conventions;
    struct faults faults;
    struct buffer values;
    unsigned headers;
    char separator;
    bool is_ansi;
    uint64_t bare_quote_line, needless_quote_line;
    struct csv_row quoted, unquoted;
};

/* The manual shows only strings. Assumption: the numeric types are these, little-endian. */
static const struct value_type *parse_type(const char *text, struct user_flash_item *item) {
    static const char *const names[] = { "BOOL", "BYTE",  "SINT", "USINT", "WORD", "INT",
                                         "UINT", "DWORD", "DINT", "UDINT", "REAL" };
    char copy[32];
    struct err unused;
    if (!text_copy(copy, sizeof copy, text + strspn(text, " \t")))
        return NULL;
    char *name = csv_trim(copy);
    for (size_t i = 0; i < COUNT_OF(names); i++)
        if (strcasecmp(name, names[i]) == 0) {
            const struct value_type *type = value_type_parse(name, &unused);
            item->type_name = names[i];
            item->size = (uint32_t)type->size;
            return type;
        }
    if (strncasecmp(name, "string", strlen("string")) != 0)
        return NULL;
    char *length = csv_trim(name + strlen("string"));
    const size_t end = strlen(length);
    if (end < 3 || !((length[0] == '(' && length[end - 1] == ')') || (length[0] == '[' && length[end - 1] == ']')))
        return NULL;
    length[end - 1] = 0;
    uint64_t characters;
    if (!parse_unsigned(csv_trim(length + 1), 1, UINT16_MAX, &characters, &unused))
        return NULL;
    item->size = (uint32_t)characters + 1;
    return value_type_of(DEFTYPE_STRING);
}

static bool has_type(struct csv_row *row) {
    return parse_type(csv_cell(row, CELL_TYPE), &(struct user_flash_item){ 0 }) != NULL;
}

static bool append_text(struct reader *reader, char *text, const struct user_flash_item *item, struct err *why) {
    if (!charset_encode(&reader->charset, text, text_input_is_ansi(reader->input), &reader->values, why))
        return false;
    const size_t size = reader->values.size - item->value_at;
    return size < item->size || err_set(why, ERR_INPUT, "\"%s\" takes %zu bytes, but its type holds %" PRIu32,
                                        cell_shown(text).text, size, item->size - 1);
}

static bool append_number(struct reader *reader, const char *text, const struct value_type *type, struct err *why) {
    uint32_t bits = strcasecmp(text, "true") == 0 || strcasecmp(text, "wahr") == 0;
    const bool is_word =
        type->kind == VALUE_BOOL && (bits || strcasecmp(text, "false") == 0 || strcasecmp(text, "falsch") == 0);
    if (!is_word && !cell_to_value(text, type, NULL, &reader->conventions, &bits, &(bool){ false }, why))
        return false;
    uint8_t bytes[sizeof bits];
    le_put(bytes, type->size, bits);
    return buffer_append(&reader->values, bytes, type->size) || err_no_memory(why);
}

static bool add_item(struct user_flash *flash, const struct user_flash_item *item, struct err *err) {
    struct user_flash_item *items = array_grow(flash->items, flash->count, sizeof *items);
    if (!items)
        return err_no_memory(err);
    flash->items = items;
    items[flash->count++] = *item;
    return true;
}

static bool read_item(struct reader *reader, struct csv_row *row, struct err *err) {
    const uint64_t line = reader->conventions.line;
    struct user_flash_item item = { .line = line, .value_at = reader->values.size };
    const struct value_type *type = parse_type(csv_cell(row, CELL_TYPE), &item);
    if (!type) {
        faults_add(&reader->faults, line,
                   "the third cell, \"%s\", is no type such as String(30), WORD or REAL; a row is "
                   "address;value;type;comment, and a value with the separator in it needs quotes",
                   cell_shown(csv_cell(row, CELL_TYPE)).text);
        return true;
    }
    if (!cell_to_value(csv_trim(csv_cell(row, CELL_ADDRESS)), value_type_of(DEFTYPE_U32), NULL, &reader->conventions,
                       &item.address, &(bool){ false }, err)) {
        faults_add(&reader->faults, line, "address: %s", err->text);
        return true;
    }
    char *value = csv_cell(row, CELL_VALUE);
    if (item.type_name ? !append_number(reader, csv_trim(value), type, err) : !append_text(reader, value, &item, err)) {
        if (err->code != ERR_INPUT)
            return false;
        faults_add(&reader->faults, line, "%s", err->text);
        buffer_truncate(&reader->values, item.value_at);
    }
    item.value_size = reader->values.size - item.value_at;
    text_copy(item.comment, sizeof item.comment, csv_trim(csv_cell(row, CELL_COMMENT)));
    if (reader->flash->count < USER_FLASH_ROW_LIMIT)
        return add_item(reader->flash, &item, err);
    return err_set(err, ERR_INPUT, "%s:%" PRIu64 ": more rows than the limit of %d", reader->faults.name, line,
                   USER_FLASH_ROW_LIMIT);
}

static bool reads_as_row(struct csv_row *row, char separator, enum csv_style style, const char *line, size_t length) {
    csv_row_start(row, separator, style);
    csv_row_feed(row, line, length);
    return has_type(row);
}

/* Returns 0 for a title or a row of column names: a line with no type that could not be a faulty row either. */
static char find_separator(struct reader *reader, const char *line, size_t length) {
    for (const char *separator = ";\t,"; *separator; separator++)
        if (reads_as_row(&reader->unquoted, *separator, CSV_LITERAL, line, length) ||
            reads_as_row(&reader->unquoted, *separator, CSV_UNQUOTED, line, length))
            return *separator;
    const bool may_be_row =
        (reader->headers >> HEADER_FILE_TYPE & 1) && strchr("0123456789-+;,\t", line[strspn(line, "\" ")]);
    const char *first = strpbrk(line, ";\t,");
    if (!may_be_row)
        return 0;
    return *(first ? first : ";");
}

static bool start_rows(struct reader *reader, const char *line, size_t length) {
    reader->separator = find_separator(reader, line, length);
    csv_row_start(&reader->quoted, reader->separator, CSV_LITERAL);
    csv_row_start(&reader->unquoted, reader->separator, CSV_UNQUOTED);
    return reader->separator != 0;
}

/* A spreadsheet quotes a text and doubles its quotes; an editor leaves them bare. Returns NULL while the row goes on.
 */
static struct csv_row *split(struct reader *reader, const char *line, size_t length) {
    const bool goes_on = reader->quoted.state == CSV_ROW_OPEN;
    const enum csv_state state = csv_row_feed(&reader->quoted, line, length);
    if (goes_on || !strchr(line, '"'))
        return state == CSV_ROW_OPEN ? NULL : &reader->quoted;
    const bool reads_bare =
        csv_row_feed(&reader->unquoted, line, length) == CSV_ROW_COMPLETE && has_type(&reader->unquoted);
    if (state == CSV_ROW_COMPLETE && has_type(&reader->quoted)) {
        const char *text = csv_cell(&reader->unquoted, CELL_VALUE);
        if (reads_bare && text[0] == '"' && !strchr(csv_cell(&reader->quoted, CELL_VALUE), '"'))
            reader->needless_quote_line = reader->conventions.line;
        return &reader->quoted;
    }
    /* An open quote in the comment starts a cell of several lines, unless the type came out wrong before it. */
    if (state == CSV_ROW_OPEN && (!reads_bare || has_type(&reader->quoted)))
        return NULL;
    csv_row_start(&reader->quoted, reader->separator, CSV_LITERAL);
    reader->bare_quote_line = reader->conventions.line;
    return &reader->unquoted;
}

static bool is_blank(const char *line) {
    return line[strspn(line, ";,\t \"\x1A")] == 0;
}

static bool read_line(struct reader *reader, char *line, size_t length, struct err *err) {
    if (reader->quoted.state != CSV_ROW_OPEN) {
        const uint64_t number = reader->conventions.line = text_input_line_number(reader->input);
        char *value = NULL;
        const enum header_key key = user_flash_header_parse(line, &value);
        if (key != HEADER_NONE)
            user_flash_header_take(reader->flash, key, value, &reader->headers, number, &reader->faults);
        if (key != HEADER_NONE || is_blank(line) || (!reader->separator && !start_rows(reader, line, length)))
            return true;
    }
    struct csv_row *row = split(reader, line, length);
    return !row || read_item(reader, row, err);
}

static bool read_once(struct reader *reader, const struct csv_file *csv, struct err *err) {
    faults_clear(&reader->faults);
    buffer_truncate(&reader->values, 0);
    reader->flash->count = 0;
    reader->headers = 0;
    reader->separator = 0;
    reader->quoted.state = CSV_ROW_COMPLETE;
    reader->input = csv_file_text(csv, err);
    bool ok = reader->input != NULL;
    for (size_t bytes = 0, length = 0; ok; bytes += length + 1) {
        char *line;
        ok = text_input_line(reader->input, &line, &length, err) &&
             (bytes <= USER_FLASH_FILE_LIMIT || err_set(err, ERR_INPUT, "%s is larger than the limit of %s", csv->name,
                                                        format_size(USER_FLASH_FILE_LIMIT).text));
        if (!ok || !line)
            break;
        ok = read_line(reader, line, length, err);
    }
    if (reader->quoted.state == CSV_ROW_OPEN)
        faults_add(&reader->faults, reader->conventions.line, "a quote is not closed");
    if (ok && reader->flash->count == 0 && reader->faults.count == 0)
        faults_add(&reader->faults, text_input_line_number(reader->input), "no rows follow the header");
    reader->is_ansi = ok && text_input_is_ansi(reader->input);
    text_input_close(reader->input);
    return ok;
}

static bool read_file(struct reader *reader, const struct csv_file *csv, struct job *job, struct err *err) {
    if (!read_once(reader, csv, err))
        return false;
    reader->conventions.hints_mark[MARK_POINT] = reader->separator == ',';
    if (conventions_settle(&reader->conventions, &reader->faults) && !read_once(reader, csv, err))
        return false;
    if (reader->is_ansi && !reader->charset.is_windows)
        job_note(job, "%s is not Unicode, so it is read as Windows-1252", csv->name);
    if (reader->bare_quote_line && reader->needless_quote_line)
        job_warn(job,
                 "%s:%" PRIu64 ": the quotes around this text are dropped, though line %" PRIu64
                 " has bare ones; to keep them, "
                 "write \"\"\"text\"\"\"",
                 csv->name, reader->needless_quote_line, reader->bare_quote_line);
    return user_flash_lay_out(reader->flash, &reader->values, &reader->faults, err) &&
           faults_check(&reader->faults, err);
}

bool user_flash_read(const struct csv_file *csv, const struct user_flash_options *options, struct user_flash *flash,
                     struct job *job, struct err *err) {
    struct reader *reader = calloc(1, sizeof *reader);
    if (!reader)
        return err_no_memory(err);
    reader->flash = flash;
    reader->faults.name = csv->name;
    reader->conventions = (struct conventions){ .mark = options->mark, .order = ORDER_UNKNOWN };
    flash->alignment = options->alignment;
    const bool ok = (charset_open(&reader->charset, options->charset, err) || err_wrap(err, "--charset")) &&
                    read_file(reader, csv, job, err);
    charset_close(&reader->charset);
    csv_row_release(&reader->quoted);
    csv_row_release(&reader->unquoted);
    faults_clear(&reader->faults);
    buffer_free(&reader->values);
    free(reader);
    return ok;
}

void user_flash_free(struct user_flash *flash) {
    free(flash->items);
    buffer_free(&flash->bytes);
}
