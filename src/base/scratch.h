/* Temporary files with no name, in $TMPDIR or /tmp, for what must not grow in memory. They end with their descriptor.
 */
#pragma once

#include "base/err.h"

#include <stddef.h>

/* -1 on failure. */
int scratch_open(struct err *err);
bool scratch_write(int fd, uint64_t offset, const void *data, size_t size, struct err *err);
/* What was never written reads as zeros. */
bool scratch_read(int fd, uint64_t offset, void *data, size_t size, struct err *err);
