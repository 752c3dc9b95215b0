/* A growing array of bytes. Zero-initialise it, and release it with buffer_free. */
#pragma once

#include "base/err.h"

#include <stddef.h>

struct buffer {
    uint8_t *data; /* once allocated, a NUL follows the last byte */
    size_t size, capacity;
    bool failed; /* an append ran out of memory; it stays set, so a run of appends needs one check */
};

/* Each returns !buffer->failed. */
bool buffer_append(struct buffer *buffer, const void *data, size_t size);
bool buffer_append_text(struct buffer *buffer, const char *text);
bool buffer_printf(struct buffer *buffer, const char *format, ...) PRINTF_LIKE(2, 3);

/* The contents as a string, never NULL. Valid until the next change. */
const char *buffer_text(const struct buffer *buffer);
void buffer_truncate(struct buffer *buffer, size_t size);
void buffer_free(struct buffer *buffer);

/* Makes room for one more element in a heap array that holds `count`. Returns the array, which may have moved, or
 * NULL with the old one untouched. The capacity follows from `count`, so the array must grow only through this. */
void *array_grow(void *array, size_t count, size_t element_size);
