#include "csv/table.h"

#include "csv/date.h"
#include "csv/number.h"
#include "csv/table_header.h"
#include "csv/table_store.h"

#include <inttypes.h>
#include <stdlib.h>

#define LINES_BETWEEN_STOP_CHECKS 4096

struct table {
    struct record_source source;
    struct table_store store;
};

/* One reading of the file. */
struct pass {
    const struct table_request *request;
    struct table_store *store;
    struct job *job;
    struct table_header header;
    struct conventions conventions;
    struct faults faults;
    uint32_t rows;
    bool is_full, has_a_time;
    int32_t zone_minutes;
    uint64_t rounded, first_rounded_line;
    struct csv_row row;
};

static bool read_time(struct pass *pass, const char *cell, struct record *record, struct err *why) {
    int32_t zone_minutes;
    if (!*cell)
        return true;
    if (!cell_to_time(cell, &pass->conventions, &record->time, &zone_minutes, why))
        return false;
    if (!pass->has_a_time)
        pass->zone_minutes = zone_minutes;
    pass->has_a_time = true;
    return zone_minutes == pass->zone_minutes ||
           err_set(why, ERR_INPUT, "%s is in another zone than the rows above, and a record holds none",
                   cell_shown(cell).text);
}

static bool read_value(struct pass *pass, const char *cell, const struct column *column, struct record *record,
                       struct err *why) {
    const struct card_units *units = pass->request->units;
    bool was_rounded = false;
    if (!cell_to_value(cell, column->type, units ? &units->components[pass->request->file][column->component] : NULL,
                       &pass->conventions, &record->values[column->component], &was_rounded, why))
        return false;
    if (was_rounded && pass->rounded++ == 0)
        pass->first_rounded_line = pass->conventions.line;
    return true;
}

static bool read_number(struct pass *pass, const char *cell, enum deftype type, uint32_t *number, struct err *why) {
    return cell_to_value(cell, value_type_of(type), NULL, &pass->conventions, number, &(bool){ false }, why);
}

static bool read_address(struct pass *pass, const char *cell, struct record *record, struct err *why) {
    if (!read_number(pass, cell, DEFTYPE_U32, &record->address, why))
        return false;
    if (record->address < 1 || record->address > pass->request->max_address)
        return err_set(why, ERR_INPUT,
                       "%" PRIu32 " is outside 1..%" PRIu32 ", the addresses that the file has room for",
                       record->address, pass->request->max_address);
    return !table_store_has(pass->store, record->address) ||
           err_set(why, ERR_INPUT, "an earlier row has the address %" PRIu32 " too", record->address);
}

/* Returns the column's name if the cell is at fault, else NULL. */
static const char *read_cell(struct pass *pass, struct table_column at, const char *cell, struct record *record,
                             struct err *why) {
    uint32_t changed = record->changed;
    switch (at.role) {
    case ROLE_VALUE:
        return read_value(pass, cell, at.column, record, why) ? NULL : at.column->name;
    case ROLE_TIME:
        return read_time(pass, cell, record, why) ? NULL : COLUMN_TIME;
    case ROLE_RECORD:
        if (read_address(pass, cell, record, why))
            return NULL;
        record->address = 0;
        return COLUMN_RECORD;
    case ROLE_CHANGED:
        if (*cell && !read_number(pass, cell, DEFTYPE_U16, &changed, why))
            return COLUMN_CHANGED;
        record->changed = (uint16_t)changed;
        return NULL;
    case ROLE_NONE:
    case ROLE_COMMENT:
        break;
    }
    return NULL;
}

static bool has_stray_cell(struct pass *pass) {
    for (size_t i = 0; i < pass->row.count; i++)
        if ((i >= pass->header.count || pass->header.at[i].role == ROLE_NONE) && pass->row.cells[i][0]) {
            faults_add(&pass->faults, pass->conventions.line, "\"%s\" stands in column %zu, which has no name%s",
                       cell_shown(pass->row.cells[i]).text, i + 1,
                       pass->header.separator == ','
                           ? "; a decimal comma needs quotes, or semicolons between the columns"
                           : "");
            return true;
        }
    return false;
}

static bool read_row(struct pass *pass, struct err *err) {
    const struct file_layout *file = &pass->request->card->files[pass->request->file];
    const uint64_t line = pass->conventions.line;
    pass->is_full = pass->rows == pass->request->max_address;
    if (pass->is_full) {
        faults_add(&pass->faults, line, "too many rows: %s has room for %" PRIu32,
                   text_shown(file_name(file).text).text, pass->rows);
        return true;
    }
    struct record record = { .address = ++pass->rows, .changed = file->active };
    if (has_stray_cell(pass))
        return true;
    for (size_t i = 0; i < pass->header.count; i++) {
        const char *faulty = read_cell(pass, pass->header.at[i], csv_cell(&pass->row, i), &record, err);
        if (faulty)
            faults_add(&pass->faults, line, "%s: %s", faulty, err->text);
    }
    return record.address == 0 || table_store_add(pass->store, &record, err);
}

static bool read_rows(struct pass *pass, struct text_input *input, struct err *err) {
    enum csv_state state = CSV_ROW_COMPLETE;
    csv_row_start(&pass->row, pass->header.separator, CSV_TRIMMED);
    uint64_t last_row_line = text_input_line_number(input), last_row_end = 0;
    for (uint64_t bytes = 0; !pass->is_full;) {
        char *line;
        size_t length;
        if (!text_input_line(input, &line, &length, err))
            return false;
        if (!line)
            break;
        const uint64_t number = text_input_line_number(input);
        if ((bytes += length + 1) > CSV_SIZE_LIMIT)
            return err_set(err, ERR_INPUT, "%s is larger than the limit of 32GiB", pass->faults.name);
        if (number % LINES_BETWEEN_STOP_CHECKS == 0 && !job_continues(pass->job, err))
            return false;
        if (state != CSV_ROW_OPEN)
            pass->conventions.line = number;
        state = csv_row_feed(&pass->row, line, length);
        if (state == CSV_ROW_MALFORMED)
            faults_add(&pass->faults, pass->conventions.line, "the row is not text");
        if (state == CSV_ROW_TOO_LARGE)
            faults_add(&pass->faults, pass->conventions.line,
                       "the row has over %d cells or %d bytes; is a quote not closed?", CSV_CELL_LIMIT, CSV_ROW_LIMIT);
        if (state == CSV_ROW_COMPLETE && pass->row.count > 0) {
            if (!read_row(pass, err))
                return false;
            last_row_line = number;
            last_row_end = bytes;
        } else if (number - last_row_line > CSV_EMPTY_LINE_LIMIT || bytes - last_row_end > CSV_EMPTY_MIB_LIMIT << 20) {
            return err_set(err, ERR_INPUT, "%s: no row follows line %" PRIu64 " within the limit of %u lines or %u MiB",
                           pass->faults.name, last_row_line, CSV_EMPTY_LINE_LIMIT, CSV_EMPTY_MIB_LIMIT);
        }
    }
    if (state == CSV_ROW_OPEN)
        faults_add(&pass->faults, pass->conventions.line, "a quote is not closed");
    return table_store_flush(pass->store, err);
}

/* What our own dialects guarantee, so that their output reads back even where no number shows the mark. */
static void add_hints(struct pass *pass) {
    const struct table_header *header = &pass->header;
    const bool is_ours = header->count >= 2 && header->at[0].role == ROLE_RECORD && header->at[1].role == ROLE_TIME;
    if (header->separator == ',')
        pass->conventions.hints_mark[MARK_POINT] = true;
    if (header->separator == ';' && is_ours && !pass->has_a_time)
        pass->conventions.hints_mark[MARK_COMMA] = true;
}

static bool read_once(struct pass *pass, const struct csv_file *csv, struct err *err) {
    faults_clear(&pass->faults);
    table_store_close(pass->store);
    pass->conventions = (struct conventions){ .mark = pass->conventions.mark, .order = pass->conventions.order };
    pass->rows = 0;
    pass->rounded = 0;
    pass->is_full = pass->has_a_time = false;
    struct text_input *input = table_store_open(pass->store, err) ? csv_file_text(csv, err) : NULL;
    const bool ok = input &&
                    table_header_find(&pass->header, input, &pass->row,
                                      &pass->request->card->files[pass->request->file], &pass->faults, err) &&
                    (pass->faults.count > 0 || read_rows(pass, input, err));
    text_input_close(input);
    add_hints(pass);
    return ok;
}

static void report_oddities(const struct pass *pass) {
    const char *name = pass->faults.name;
    if (pass->header.title_lines > 0)
        job_note(pass->job, "%s: the header is in line %" PRIu64 "; what stands above it is passed over", name,
                 pass->header.line);
    if (pass->rounded > 0)
        job_warn(pass->job,
                 "%s:%" PRIu64
                 ": a value lies between two steps of the plan's scale, and is rounded to the nearer (%" PRIu64
                 " in all)",
                 name, pass->first_rounded_line, pass->rounded);
    if (pass->store->highest > pass->store->rows)
        job_warn(pass->job,
                 "%s: %" PRIu32 " of the addresses 1..%" PRIu32 " have no row, and get records of zeros with no time",
                 name, pass->store->highest - pass->store->rows, pass->store->highest);
}

static bool read_table(struct pass *pass, const struct csv_file *csv, struct err *err) {
    if (!read_once(pass, csv, err))
        return false;
    /* Until the conventions are known, other faults may come only from a wrong reading. */
    struct faults doubts = { .name = csv->name };
    bool ok = true;
    if (conventions_settle(&pass->conventions, &doubts) && doubts.count == 0)
        ok = read_once(pass, csv, err);
    ok = ok && faults_check(&doubts, err) && faults_check(&pass->faults, err);
    faults_clear(&doubts);
    return ok;
}

static bool read_records(struct record_source *source, unsigned file, uint32_t first, uint32_t count,
                         struct record *records, uint32_t *got, struct err *err) {
    (void)file;
    *got = count;
    return table_store_read(&((struct table *)source)->store, first, count, records, err);
}

static void free_table(struct record_source *source) {
    table_store_close(&((struct table *)source)->store);
    free(source);
}

static void describe(struct table *table, const struct pass *pass, struct table_facts *facts) {
    static const struct record_source_ops ops = { .read = read_records, .free = free_table };
    table->source = (struct record_source){ .ops = &ops, .layout = *pass->request->card, .batch = STORE_BATCH };
    for (unsigned file = 0; file < CARD_FILES; file++) {
        struct file_layout *layout = &table->source.layout.files[file];
        layout->count = layout->pointer = file == pass->request->file ? table->store.highest : 0;
    }
    *facts = (struct table_facts){ .rows = table->store.rows,
                                   .oldest = table_store_oldest(&table->store),
                                   .has_times = pass->header.has_time };
}

struct record_source *table_open(const struct csv_file *csv, const struct table_request *request,
                                 struct table_facts *facts, struct job *job, struct err *err) {
    struct table *table = calloc(1, sizeof *table);
    struct pass *pass = calloc(1, sizeof *pass);
    if (!table || !pass) {
        free(table);
        free(pass);
        err_format(err, ERR_IO, "out of memory");
        return NULL;
    }
    table->store.fd = -1;
    pass->request = request;
    pass->store = &table->store;
    pass->job = job;
    pass->faults.name = csv->name;
    pass->conventions = (struct conventions){ .mark = request->mark, .order = request->order };
    const bool ok = read_table(pass, csv, err);
    if (ok) {
        report_oddities(pass);
        describe(table, pass, facts);
    }
    csv_row_release(&pass->row);
    faults_clear(&pass->faults);
    free(pass);
    if (ok)
        return &table->source;
    free_table(&table->source);
    return NULL;
}
