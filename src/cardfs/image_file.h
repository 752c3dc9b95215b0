/* Files, block devices and streams as the storage under an image, with the locks that keep its users apart. */
#pragma once

#include "base/output.h"
#include "cardfs/block_device.h"

/* Every read gives bytes of one committed state, or fails with ERR_IO because a writer has come since.
 * Streams, gzip, and an image that a writer already has open are first copied to a temporary file. */
struct block_device *image_file_open_reader(const char *path, struct err *err);
/* ERR_IO if another writer has the image. */
struct block_device *image_file_open_writer(const char *path, struct err *err);
/* An empty file without a name, in $TMPDIR. */
struct block_device *image_file_open_temporary(struct err *err);
/* ERR_IO if a writer has an image at `path`. */
bool image_file_check_idle(const char *path, struct err *err);
/* Commits an output that was opened for `path`. ERR_IO if a writer has the image that it would replace. */
bool image_file_commit(const char *path, struct output *output, struct err *err);
/* Replaces the file atomically. ERR_IO if a writer has it. */
bool image_file_replace(const char *path, const void *data, size_t size, struct err *err);
