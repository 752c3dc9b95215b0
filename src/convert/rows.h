/* The records of one file as rows of text. All that is the same in each row is worked out once, beforehand. */
#pragma once

#include "convert/text_style.h"
#include "records/columns.h"
#include "records/record.h"
#include "records/units.h"

struct row_format;

/* `units` is indexed by component. Nothing is borrowed. NULL if out of memory. */
struct row_format *row_format_new(const struct text_style *style, const struct columns *columns,
                                  const struct component_units units[FILE_COMPONENTS]);
void row_format_free(struct row_format *format);

/* The room that rows_text needs for `count` records. */
size_t rows_capacity(const struct row_format *format, uint32_t count);
/* Returns the length, and adds no NUL. It keeps no state, so threads may share a format, and a file gives the same
 * text however it is cut into batches. To that end every row of TEXT_JSON starts with a comma; the caller drops the
 * first of a file. */
size_t rows_text(const struct row_format *format, const struct record *records, uint32_t count, char *out);
