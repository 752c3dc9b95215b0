/* Reading text as people save it. UTF-8 and UTF-16, with or without a byte-order mark, and Windows-1252 all come
 * out as UTF-8, in bounded memory. A file that mixes UTF-8 with Windows-1252 is ERR_INPUT. */
#pragma once

#include "base/buffer.h"

#define TEXT_LINE_LIMIT 65536

struct text_input;

/* Takes what input_open takes. */
struct text_input *text_input_open(const char *path, struct err *err);
void text_input_close(struct text_input *input);
const char *text_input_name(const struct text_input *input);
/* For a copy of the file that the user named. `name` is borrowed. */
void text_input_set_name(struct text_input *input, const char *name);

/* Whether it has turned out to be in a code page, and is read as Windows-1252. */
bool text_input_is_ansi(const struct text_input *input);

/* The next line without its LF, CR LF or CR, or NULL in *line at the end. It is NUL-terminated, the caller may
 * change it, and it lasts until the next call. A line past TEXT_LINE_LIMIT is ERR_INPUT. */
bool text_input_line(struct text_input *input, char **line, size_t *length, struct err *err);
/* Of the line last returned, from 1. */
uint64_t text_input_line_number(const struct text_input *input);
/* The next piece of text with line ends as they are; *size is 0 at the end. It lasts until the next call. */
bool text_input_chunk(struct text_input *input, const char **text, size_t *size, struct err *err);

/* Appends a whole file. ERR_INPUT as soon as it passes `limit` bytes. */
bool text_input_read_all(const char *path, size_t limit, struct buffer *text, struct err *err);
