/* A user's CSV file, which can be read more than once even if it comes through a pipe. */
#pragma once

#include "base/text_input.h"

/* After unpacking; twice the CSV of the largest card. */
#define CSV_SIZE_LIMIT (UINT64_C(32) << 30)
/* A stretch without data; above a whole sheet of empty rows. */
#define CSV_EMPTY_LINE_LIMIT 2000000u
#define CSV_EMPTY_MIB_LIMIT 64u
/* Titles, notes and empty rows above the header. */
#define CSV_HEAD_LINES 100

struct csv_file {
    const char *name; /* for messages */
    const char *path;
    int copy_fd; /* -1 without a copy */
    char copy_path[32];
};

/* `path` is borrowed. A workbook that was not exported as CSV is ERR_INPUT. Close it after a failure, too. */
bool csv_file_open(struct csv_file *file, const char *path, struct err *err);
void csv_file_close(struct csv_file *file);
/* Starts at the first line. */
struct text_input *csv_file_text(const struct csv_file *file, struct err *err);
