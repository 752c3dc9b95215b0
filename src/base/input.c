#include "base/input.h"

#include "base/quantity.h"

#include <errno.h>
#include <fcntl.h>
#include <limits.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>
#include <zlib.h>

#define GZIP_WINDOW_BITS (16 + MAX_WBITS)

/* Not gzread, which waits until its buffer is full, and so would hold back the lines of a live pipe. */
struct input {
    int fd;
    enum { KIND_UNSEEN, KIND_PLAIN, KIND_GZIP } kind;
    bool is_in_member; /* a gzip file is a row of members */
    bool has_ended;
    z_stream stream; /* its input is what waits in `ahead`, for a plain file too */
    uint8_t ahead[32768];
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
    struct input *input = calloc(1, sizeof *input + strlen(name) + 1);
    if (!input) {
        close(fd);
        err_format(err, ERR_IO, "out of memory");
        return NULL;
    }
    input->fd = fd;
    input->stream.next_in = input->ahead;
    memcpy(input->name, name, strlen(name) + 1);
    return input;
}

void input_close(struct input *input) {
    if (!input)
        return;
    if (input->kind == KIND_GZIP)
        inflateEnd(&input->stream);
    close(input->fd);
    free(input);
}

const char *input_name(const struct input *input) {
    return input->name;
}

static bool read_some(struct input *input, uint8_t *data, size_t capacity, size_t *size, struct err *err) {
    const ssize_t got = input->has_ended ? 0 : read(input->fd, data, capacity);
    *size = got > 0 ? (size_t)got : 0;
    input->has_ended = got == 0;
    if (got < 0 && errno == EINTR)
        return err_set(err, ERR_INTERRUPTED, "stopped by a signal while reading %s", input->name);
    return got >= 0 || err_errno(err, "cannot read %s", input->name);
}

/* Fewer bytes wait afterwards only at the end of the file. */
static bool look_ahead(struct input *input, unsigned wanted, struct err *err) {
    z_stream *stream = &input->stream;
    while (stream->avail_in < wanted && !input->has_ended) {
        size_t got;
        stream->next_in = memmove(input->ahead, stream->next_in, stream->avail_in);
        if (!read_some(input, input->ahead + stream->avail_in, sizeof input->ahead - stream->avail_in, &got, err))
            return false;
        stream->avail_in += (unsigned)got;
    }
    return true;
}

static bool member_follows(const z_stream *stream) {
    return stream->avail_in >= 2 && stream->next_in[0] == 0x1F && stream->next_in[1] == 0x8B;
}

static bool find_kind(struct input *input, struct err *err) {
    if (!look_ahead(input, 2, err))
        return false;
    const bool is_gzip = member_follows(&input->stream);
    if (is_gzip && inflateInit2(&input->stream, GZIP_WINDOW_BITS) != Z_OK)
        return err_no_memory(err);
    input->kind = is_gzip ? KIND_GZIP : KIND_PLAIN;
    return true;
}

static bool read_plain(struct input *input, uint8_t *data, size_t capacity, size_t *size, struct err *err) {
    z_stream *stream = &input->stream;
    *size = stream->avail_in < capacity ? stream->avail_in : capacity;
    memcpy(data, stream->next_in, *size);
    stream->next_in += *size;
    stream->avail_in -= (unsigned)*size;
    while (*size < capacity && !input->has_ended && (*size == 0 || data[*size - 1] != '\n')) {
        size_t got;
        if (!read_some(input, data + *size, capacity - *size, &got, err))
            return false;
        *size += got;
    }
    return true;
}

/* What precedes a fault is given first; the next call meets the fault again. */
static bool read_gzip(struct input *input, uint8_t *data, size_t capacity, size_t *size, struct err *err) {
    z_stream *stream = &input->stream;
    stream->next_out = data;
    stream->avail_out = capacity < UINT_MAX ? (unsigned)capacity : UINT_MAX;
    int status = Z_OK;
    while (status == Z_OK && stream->avail_out > 0) {
        if (!look_ahead(input, 2, err))
            return false;
        if (!input->is_in_member && !member_follows(stream))
            break; /* like gzip, pass over padding at the end */
        status = inflate(stream, Z_NO_FLUSH);
        input->is_in_member = status != Z_STREAM_END;
        if (status == Z_STREAM_END)
            status = inflateReset(stream);
    }
    *size = (size_t)(stream->next_out - data);
    if (status == Z_OK || *size > 0)
        return true;
    return status == Z_MEM_ERROR ? err_no_memory(err)
                                 : err_set(err, ERR_DAMAGED, "%s: the gzip stream is %s", input->name,
                                           status == Z_BUF_ERROR ? "cut short" : "damaged");
}

bool input_read(struct input *input, void *data, size_t capacity, size_t *size, struct err *err) {
    *size = 0;
    if (input->kind == KIND_UNSEEN && !find_kind(input, err))
        return false;
    return input->kind == KIND_GZIP ? read_gzip(input, data, capacity, size, err)
                                    : read_plain(input, data, capacity, size, err);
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
