/* A preset table: a CSV file whose header names the components of one file of a card (docs/loading.md). */
#pragma once

#include "csv/conventions.h"
#include "csv/file.h"
#include "records/pipeline.h"
#include "records/units.h"

/* What the largest card holds of the smallest records. */
#define TABLE_ROW_LIMIT 400000000u

struct table_request {
    const struct card_layout *card;
    unsigned file;
    const struct card_units *units; /* NULL for raw values */
    uint32_t max_address;           /* at most TABLE_ROW_LIMIT */
    enum decimal_mark mark;
    enum date_order order;
};

struct table_facts {
    uint32_t rows;
    uint32_t oldest; /* above 1 if the rows run like a ring that has wrapped */
    bool has_times;  /* there is a time column, though its cells may be empty */
};

/* Reads and checks the whole table; ERR_INPUT lists its faults. The source's layout is the request's, with the
 * table's highest address as the count of that file and no records in the others. */
struct record_source *table_open(const struct csv_file *csv, const struct table_request *request,
                                 struct table_facts *facts, struct job *job, struct err *err);
