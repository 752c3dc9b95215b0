#include "base/input.h"

#include "base/quantity.h"

#include <errno.h>
#include <fcntl.h>
#include <limits.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>
#include <zlib.h>

struct input {
    gzFile file; /* zlib passes a file that is no gzip through as it is */
    char name[];
};

static int open_path(const char *path, const char **name, struct err *err) {
    const bool is_stdin = strcmp(path, "-") == 0;
    *name = is_stdin ? "stdin" : path;
    const int fd = is_stdin ? fcntl(STDIN_FILENO, F_DUPFD_CLOEXEC, 0) : open(path, O_RDONLY | O_CLOEXEC | O_NOCTTY);
    if (fd < 0)
        err_format_errno(err, "cannot open %s", *name);
    return fd;
}

struct input *input_open(const char *path, struct err *err) {
    const char *name;
    const int fd = open_path(path, &name, err);
    if (fd < 0)
        return NULL;
    struct input *input = malloc(sizeof *input + strlen(name) + 1);
    if (!input || !(input->file = gzdopen(fd, "rb"))) {
        free(input);
        close(fd);
        err_format(err, ERR_IO, "out of memory");
        return NULL;
    }
    memcpy(input->name, name, strlen(name) + 1);
    return input;
}

void input_close(struct input *input) {
    if (!input)
        return;
    gzclose(input->file);
    free(input);
}

const char *input_name(const struct input *input) {
    return input->name;
}

bool input_read(struct input *input, void *data, size_t capacity, size_t *size, struct err *err) {
    const int got = gzread(input->file, data, capacity < INT_MAX ? (unsigned)capacity : INT_MAX);
    *size = got > 0 ? (size_t)got : 0;
    int status = Z_OK;
    if (got <= 0)
        gzerror(input->file, &status);
    if (status == Z_OK)
        return true;
    if (status == Z_ERRNO && errno == EINTR)
        return err_set(err, ERR_INTERRUPTED, "stopped by a signal while reading %s", input->name);
    if (status == Z_ERRNO)
        return err_errno(err, "cannot read %s", input->name);
    return err_set(err, ERR_DAMAGED, "%s: the gzip stream is %s", input->name,
                   status == Z_BUF_ERROR ? "cut short" : "damaged");
}

bool input_append_limited(const char *name, size_t limit, struct buffer *contents, const void *data, size_t size,
                          struct err *err) {
    if (contents->size > limit || size > limit - contents->size)
        return err_set(err, ERR_INPUT, "%s is larger than the limit of %s", name, format_size(limit).text);
    return buffer_append(contents, data, size) || err_no_memory(err);
}

bool input_read_all(const char *path, size_t limit, struct buffer *contents, struct err *err) {
    struct input *input = input_open(path, err);
    bool ok = input != NULL;
    for (size_t size = 1; ok && size > 0;) {
        uint8_t piece[32768];
        ok = input_read(input, piece, sizeof piece, &size, err) &&
             input_append_limited(input->name, limit, contents, piece, size, err);
    }
    input_close(input);
    return ok;
}

bool input_read_raw(const char *path, size_t limit, struct buffer *contents, struct err *err) {
    const char *name;
    const int fd = open_path(path, &name, err);
    if (fd < 0)
        return false;
    bool ok = true;
    for (ssize_t size = 1; ok && size > 0;) {
        uint8_t piece[32768];
        size = read(fd, piece, sizeof piece);
        ok = size >= 0 ? input_append_limited(name, limit, contents, piece, (size_t)size, err)
                       : err_errno(err, "cannot read %s", name);
    }
    close(fd);
    return ok;
}
