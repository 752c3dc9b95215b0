/* The choices that shape records as text (docs/records.md). */
#pragma once

#include "base/err.h"

enum text_format { TEXT_CSV, TEXT_JSON, TEXT_JSON_LINES };
enum csv_dialect { DIALECT_PLAIN, DIALECT_EXCEL, DIALECT_EXCEL_DE };

struct text_style {
    enum text_format format;
    enum csv_dialect dialect; /* DIALECT_PLAIN unless the format is CSV */
    bool changed;             /* adds the modification field as the last column */
    bool lacks_changed;       /* that column is empty, or null */
    char zone[8];             /* follows each time: "", "Z" or "+02:00" */
};

struct dialect {
    const char *file_start, *separator, *line_end;
    char decimal_mark, before_clock;
    bool day_first;   /* 17.08.2017 rather than 2017-08-17 */
    bool spreadsheet; /* -inf would be a formula */
};

const struct dialect *text_style_dialect(const struct text_style *style);
/* Takes Z, +02:00, +0200 or +02. ERR_INPUT for anything else, and beyond 14 hours. */
bool text_style_set_zone(struct text_style *style, const char *offset, struct err *err);
