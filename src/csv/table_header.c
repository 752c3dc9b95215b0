#include "csv/table_header.h"

#include "base/bytes.h"
#include "csv/file.h"

#include <string.h>
#include <strings.h>

/* A header of one column has no separator. Its numbers may have a decimal comma, so that is not tried first. */
static const char separators[] = ";\t,|";

struct candidate {
    struct buffer line;
    uint64_t number;
    char separator;
    unsigned matches;
    unsigned title_lines;
};

/* Any other unknown column may hold data that was meant for the card, and is a fault. */
static bool is_comment(const char *name) {
    static const char *const names[] = { "comment",   "comments",    "remark",      "remarks",
                                         "note",      "notes",       "description", "Kommentar",
                                         "Bemerkung", "Bemerkungen", "Anmerkung",   "Beschreibung" };
    for (size_t i = 0; i < COUNT_OF(names); i++)
        if (text_equal_nocase(name, names[i]))
            return true;
    return name[0] == '#';
}

static struct table_column find_column(const struct table_header *header, const struct file_layout *file,
                                       const char *name) {
    static const char *const fixed[] = {
        [ROLE_RECORD] = COLUMN_RECORD, [ROLE_TIME] = COLUMN_TIME, [ROLE_CHANGED] = COLUMN_CHANGED
    };
    const struct columns *columns = &header->columns;
    for (unsigned i = 0; i < columns->count; i++)
        if (text_equal_nocase(name, columns->at[i].name))
            return (struct table_column){ ROLE_VALUE, &columns->at[i] };
    for (enum table_role role = ROLE_RECORD; role <= ROLE_CHANGED; role++)
        if (text_equal_nocase(name, fixed[role]))
            return (struct table_column){ role, NULL };
    /* A spreadsheet drops the apostrophe that kept a name from being a formula. */
    for (unsigned i = 0; *name && i < columns->count; i++)
        if (text_equal_nocase(name, file->components[columns->at[i].component].name))
            return (struct table_column){ ROLE_VALUE, &columns->at[i] };
    return (struct table_column){ is_comment(name) ? ROLE_COMMENT : ROLE_NONE, NULL };
}

static void split(struct csv_row *row, char separator, const char *line, size_t length) {
    csv_row_start(row, separator, CSV_TRIMMED);
    if (csv_row_feed(row, line, length) != CSV_ROW_COMPLETE)
        row->count = 0;
}

/* Returns the number of cells that name a column. *is_whole tells whether they are all its cells and all components. */
static unsigned match(const struct table_header *header, const struct file_layout *file, const struct csv_row *row,
                      bool *is_whole) {
    unsigned matches = 0;
    unsigned components = 0;
    *is_whole = true;
    for (size_t i = 0; i < row->count; i++) {
        const struct table_column found = find_column(header, file, row->cells[i]);
        matches += found.role != ROLE_NONE && found.role != ROLE_COMMENT;
        components |= found.column ? 1u << found.column->component : 0;
        *is_whole &= found.role != ROLE_NONE || !row->cells[i][0];
    }
    *is_whole &= matches > 0 && components == file->active;
    return matches;
}

static void list_columns(const struct table_header *header, struct buffer *list) {
    for (unsigned i = 0; i < header->columns.count; i++)
        buffer_printf(list, "%s%s", i ? ", " : "", header->columns.at[i].name);
}

static void refuse_cell(const struct table_header *header, const char *name, struct faults *faults) {
    struct suggestion suggestion = { .given = name };
    for (unsigned i = 0; i < header->columns.count; i++)
        suggestion_offer(&suggestion, header->columns.at[i].name);
    suggestion_offer(&suggestion, COLUMN_RECORD);
    suggestion_offer(&suggestion, COLUMN_TIME);
    const bool is_close = suggestion_is_close(&suggestion);
    faults_add(faults, header->line, "the column \"%s\" is no component of this file%s%s%s", cell_shown(name).text,
               is_close ? "; did you mean \"" : "; a # before its name makes it a comment",
               is_close ? suggestion.best : "", is_close ? "\"?" : "");
}

static void adopt(struct table_header *header, const struct file_layout *file, const struct csv_row *row,
                  struct faults *faults) {
    unsigned components = 0;
    unsigned roles = 0;
    header->count = row->count;
    for (size_t i = 0; i < row->count; i++) {
        const struct table_column found = header->at[i] = find_column(header, file, row->cells[i]);
        const unsigned bit = 1u << (found.column ? found.column->component : found.role);
        unsigned *seen = found.column ? &components : &roles;
        if (found.role == ROLE_NONE && row->cells[i][0])
            refuse_cell(header, row->cells[i], faults);
        else if (found.role != ROLE_NONE && found.role != ROLE_COMMENT && (*seen & bit))
            faults_add(faults, header->line, "the column \"%s\" is there twice", cell_shown(row->cells[i]).text);
        *seen |= bit;
    }
    for (unsigned i = 0; i < header->columns.count; i++)
        if (!(components >> header->columns.at[i].component & 1))
            faults_add(faults, header->line, "the column \"%s\" is missing", header->columns.at[i].name);
    header->has_record = roles >> ROLE_RECORD & 1;
    header->has_time = roles >> ROLE_TIME & 1;
}

static bool is_title(const char *line) {
    return line[strspn(line, ";\t,| \"")] && strncasecmp(line + (*line == '"'), "sep=", 4) != 0;
}

/* Stops at a line that is a whole header. Otherwise `best` is the one that comes nearest. */
static bool search(const struct table_header *header, struct text_input *input, struct csv_row *row,
                   const struct file_layout *file, struct candidate *best, struct err *err) {
    bool is_whole = false;
    for (unsigned title_lines = 0; !is_whole && text_input_line_number(input) < CSV_HEAD_LINES;) {
        char *line;
        size_t length;
        if (!text_input_line(input, &line, &length, err))
            return false;
        if (!line)
            break;
        for (const char *separator = separators; *separator && !is_whole; separator++) {
            split(row, *separator, line, length);
            const unsigned matches = match(header, file, row, &is_whole);
            if (!is_whole && matches <= best->matches)
                continue;
            *best = (struct candidate){ best->line, text_input_line_number(input), *separator, matches, title_lines };
            buffer_truncate(&best->line, 0);
            if (!buffer_append(&best->line, line, length))
                return err_no_memory(err);
        }
        title_lines += is_title(line);
    }
    return true;
}

bool table_header_find(struct table_header *header, struct text_input *input, struct csv_row *row,
                       const struct file_layout *file, struct faults *faults, struct err *err) {
    struct candidate best = { 0 };
    *header = (struct table_header){ 0 };
    columns_init(&header->columns, file);
    const bool ok = search(header, input, row, file, &best, err);
    if (ok && best.matches > 0) {
        header->separator = best.separator;
        header->line = best.number;
        header->title_lines = best.title_lines;
        split(row, best.separator, buffer_text(&best.line), best.line.size);
        adopt(header, file, row, faults);
    } else if (ok) {
        struct buffer list = { 0 };
        list_columns(header, &list);
        faults_add(faults, 1, "none of the first %d lines is a header that names the file's components: %s",
                   CSV_HEAD_LINES, buffer_text(&list));
        buffer_free(&list);
    }
    buffer_free(&best.line);
    return ok;
}
