/* Files, block devices and streams as the storage under an image, with the locks that keep its users apart. */
#pragma once

#include "cardfs/block_device.h"

/* Every read gives bytes of one committed state, or fails with ERR_IO because a writer has come since.
 * Streams, gzip, and an image that a writer already has open are first copied to a temporary file. */
struct block_device *image_file_open_reader(const char *path, struct err *err);
/* ERR_IO if another writer has the image. */
struct block_device *image_file_open_writer(const char *path, struct err *err);
/* Replaces the file atomically. ERR_IO if a writer has it. */
bool image_file_replace(const char *path, const void *data, size_t size, struct err *err);
