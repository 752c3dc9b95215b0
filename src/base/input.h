/* Reading a file, or stdin for "-". gzip is recognised by its contents and unpacked. */
#pragma once

#include "base/buffer.h"

struct input;

/* ERR_IO if it cannot be opened. */
struct input *input_open(const char *path, struct err *err);
void input_close(struct input *input);
/* For messages: the path, or "stdin". */
const char *input_name(const struct input *input);
/* Reads up to `capacity` bytes, and does not wait for more after a line feed; *size is 0 only at the end.
 * A broken gzip stream is ERR_DAMAGED. */
bool input_read(struct input *input, void *data, size_t capacity, size_t *size, struct err *err);
/* Appends a whole file. ERR_INPUT as soon as it passes `limit` bytes. */
bool input_read_all(const char *path, size_t limit, struct buffer *contents, struct err *err);
/* Likewise, but gzip stays packed: for bytes that go to a device as they are. */
bool input_read_raw(const char *path, size_t limit, struct buffer *contents, struct err *err);
/* Appends a piece of the file called `name`, with that same refusal. */
bool input_append_limited(const char *name, size_t limit, struct buffer *contents, const void *data, size_t size,
                          struct err *err);
