/* A file that appears whole or not at all. "-" is stdout, and a name that ends in .gz is compressed.
 * Devices and pipes are written directly. */
#pragma once

#include "base/err.h"

#include <stddef.h>

struct output;

enum output_sync {
    OUTPUT_CACHED,  /* survives the end of the program */
    OUTPUT_DURABLE, /* survives a power cut too, at the cost of waiting for the disk */
};

struct output *output_open(const char *path, enum output_sync sync, struct err *err);
/* Buffered. A large piece goes to the kernel without a copy. */
bool output_write(struct output *output, const void *data, size_t size, struct err *err);
/* Leaves a hole where the destination can have one. */
bool output_write_zeros(struct output *output, uint64_t size, struct err *err);
/* Hands buffered bytes on, for someone who reads a stream as it comes. */
bool output_flush(struct output *output, struct err *err);
/* Gives the file its name, replacing an older one. */
bool output_commit(struct output *output, struct err *err);
/* Without a commit, this leaves nothing behind. */
void output_free(struct output *output);

bool output_write_file(const char *path, enum output_sync sync, const void *data, size_t size, struct err *err);
/* Whether both are one file or block device, also by a link or a redirection. `input_path` may be NULL. */
bool output_would_replace(const char *output_path, const char *input_path);
/* Like mkdir -p. */
bool make_directories(const char *path, struct err *err);
