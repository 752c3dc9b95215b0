/* Batches of records that a second thread turns into text, while the caller reads more and writes what is done.
 * That thread does no input or output and takes no signal. Where it lags or cannot start, the caller does the work. */
#pragma once

#include "convert/rows.h"

/* The most records in one batch. */
#define ROW_QUEUE_BATCH 4096

struct row_queue;

/* `format` is borrowed. NULL if out of memory. */
struct row_queue *row_queue_new(const struct row_format *format);
/* Drops what is still queued. Accepts NULL. */
void row_queue_free(struct row_queue *queue);

bool row_queue_is_empty(const struct row_queue *queue);
bool row_queue_is_full(const struct row_queue *queue);
/* Copies the records. The queue must not be full. */
void row_queue_add(struct row_queue *queue, const struct record *records, uint32_t count);
/* Removes the oldest batch, which must exist. Its text has no NUL, and lasts until the next row_queue_add. */
const char *row_queue_take(struct row_queue *queue, size_t *length);
