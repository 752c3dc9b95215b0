#include "base/output.h"

#include "base/text.h"

#include <errno.h>
#include <fcntl.h>
#include <libgen.h>
#include <limits.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>
#define ZLIB_CONST
#include <zlib.h>

#define BUFFER_SIZE 65536

struct output {
    int fd;
    enum output_sync sync;
    bool is_direct, is_compressed;
    char name[PATH_MAX];      /* for messages */
    char target[PATH_MAX];    /* with links resolved */
    char temporary[PATH_MAX]; /* empty while the file has no name, so that even a kill leaves nothing */
    z_stream deflater;
    size_t buffered;
    uint8_t buffer[BUFFER_SIZE];
};

static int open_parent(const char *path, int flags) {
    char copy[PATH_MAX];
    text_copy(copy, sizeof copy, path);
    return open(dirname(copy), flags | O_CLOEXEC, 0666);
}

static void name_temporary(struct output *output, unsigned attempt) {
    char copy[PATH_MAX];
    text_copy(copy, sizeof copy, output->target);
    snprintf(output->temporary, sizeof output->temporary, "%s/.canmem-%d-%u.part", dirname(copy), (int)getpid(),
             attempt);
}

/* Gives the file a hidden name beside the target: by linking the one that is open, else by creating one. */
static bool claim_temporary(struct output *output) {
    char open_file[32];
    snprintf(open_file, sizeof open_file, "/proc/self/fd/%d", output->fd);
    for (unsigned attempt = 0; attempt < 1000; attempt++) {
        name_temporary(output, attempt);
        if (output->fd >= 0
                ? linkat(AT_FDCWD, open_file, AT_FDCWD, output->temporary, AT_SYMLINK_FOLLOW) == 0
                : (output->fd = open(output->temporary, O_WRONLY | O_CREAT | O_EXCL | O_CLOEXEC, 0666)) >= 0)
            return true;
        if (errno != EEXIST)
            break;
    }
    output->temporary[0] = 0;
    return false;
}

static bool open_file(struct output *output, const char *path) {
    struct stat old;
    const bool exists = stat(path, &old) == 0;
    if (exists && !S_ISREG(old.st_mode)) {
        output->is_direct = true;
        output->fd = open(path, O_WRONLY | O_CLOEXEC | O_NOCTTY);
        return output->fd >= 0;
    }
    if (exists ? access(path, W_OK) != 0 || !realpath(path, output->target) : errno != ENOENT || !*path)
        return false;
    if (!exists)
        text_copy(output->target, sizeof output->target, path);
    if (access("/proc/self/fd", F_OK) == 0)
        output->fd = open_parent(output->target, O_TMPFILE | O_WRONLY);
    if (output->fd < 0 && !claim_temporary(output))
        return false;
    if (exists)
        fchmod(output->fd, old.st_mode & 0777); /* FAT has no modes, so a failure is no error */
    return true;
}

static bool open_destination(struct output *output, const char *path, struct err *err) {
    /* Through its name, stdout may turn out to be a file that the shell appends to, which must not be replaced. */
    if (strcmp(path, "-") == 0 || strcmp(path, "/dev/stdout") == 0 || strcmp(path, "/dev/stderr") == 0) {
        const bool is_stderr = strcmp(path, "/dev/stderr") == 0;
        text_copy(output->name, sizeof output->name, is_stderr ? "stderr" : "stdout");
        output->is_direct = true;
        output->fd = fcntl(is_stderr ? STDERR_FILENO : STDOUT_FILENO, F_DUPFD_CLOEXEC, 0);
        return output->fd >= 0 || err_errno(err, "cannot write to %s", output->name);
    }
    text_copy(output->name, sizeof output->name, path);
    if (!open_file(output, path))
        return err_errno(err, "cannot write %s", path);
    if (!text_has_suffix_nocase(path, ".gz"))
        return true;
    const int gzip_window_bits = 15 + 16;
    output->is_compressed = deflateInit2(&output->deflater, Z_DEFAULT_COMPRESSION, Z_DEFLATED, gzip_window_bits, 8,
                                         Z_DEFAULT_STRATEGY) == Z_OK;
    return output->is_compressed || err_no_memory(err);
}

struct output *output_open(const char *path, enum output_sync sync, struct err *err) {
    struct output *output = calloc(1, sizeof *output);
    if (!output) {
        err_format(err, ERR_IO, "out of memory");
        return NULL;
    }
    output->fd = -1;
    output->sync = sync;
    if (open_destination(output, path, err))
        return output;
    output_free(output);
    return NULL;
}

static bool write_fully(struct output *output, const uint8_t *data, size_t size, struct err *err) {
    while (size > 0) {
        const ssize_t written = write(output->fd, data, size);
        if (written < 0 && errno == EINTR) /* a stop must get through while a full pipe blocks us */
            return err_set(err, ERR_INTERRUPTED, "stopped by a signal while writing %s", output->name);
        if (written < 0)
            return err_errno(err, "cannot write %s", output->name);
        data += written;
        size -= (size_t)written;
    }
    return true;
}

static bool emit(struct output *output, const uint8_t *data, size_t size, int flush, struct err *err) {
    if (!output->is_compressed)
        return write_fully(output, data, size, err);
    z_stream *deflater = &output->deflater;
    deflater->next_in = data;
    deflater->avail_in = (uInt)size;
    do {
        uint8_t packed[32768];
        deflater->next_out = packed;
        deflater->avail_out = sizeof packed;
        deflate(deflater, flush);
        if (!write_fully(output, packed, sizeof packed - deflater->avail_out, err))
            return false;
    } while (deflater->avail_out == 0);
    return true;
}

static bool drain(struct output *output, int flush, struct err *err) {
    const size_t size = output->buffered;
    output->buffered = 0;
    return emit(output, output->buffer, size, flush, err);
}

bool output_flush(struct output *output, struct err *err) {
    return drain(output, Z_NO_FLUSH, err);
}

bool output_write(struct output *output, const void *data, size_t size, struct err *err) {
    if (size > BUFFER_SIZE - output->buffered && !output_flush(output, err))
        return false;
    if (size >= BUFFER_SIZE)
        return emit(output, data, size, Z_NO_FLUSH, err);
    if (size > 0)
        memcpy(output->buffer + output->buffered, data, size);
    output->buffered += size;
    return true;
}

bool output_write_zeros(struct output *output, uint64_t size, struct err *err) {
    static const uint8_t zeros[4096];
    if (size >= sizeof zeros && !output->is_direct && !output->is_compressed) {
        if (!output_flush(output, err))
            return false;
        const off_t end = lseek(output->fd, (off_t)size, SEEK_CUR);
        return (end >= 0 && ftruncate(output->fd, end) == 0) || err_errno(err, "cannot write %s", output->name);
    }
    while (size > 0) {
        const size_t piece = size < sizeof zeros ? (size_t)size : sizeof zeros;
        if (!output_write(output, zeros, piece, err))
            return false;
        size -= piece;
    }
    return true;
}

bool output_commit(struct output *output, struct err *err) {
    if (!drain(output, Z_FINISH, err))
        return false;
    if (output->is_direct)
        return true;
    if ((output->sync == OUTPUT_DURABLE && fsync(output->fd) != 0) ||
        (!output->temporary[0] && !claim_temporary(output)))
        return err_errno(err, "cannot write %s", output->name);
    const int closed = close(output->fd); /* a network file system may report a full disk only now */
    output->fd = -1;
    if (closed != 0 || rename(output->temporary, output->target) != 0)
        return err_errno(err, "cannot write %s", output->name);
    output->temporary[0] = 0;
    const int folder = output->sync == OUTPUT_DURABLE ? open_parent(output->target, O_RDONLY | O_DIRECTORY) : -1;
    if (folder >= 0) {
        fsync(folder); /* not every file system can */
        close(folder);
    }
    return true;
}

void output_free(struct output *output) {
    if (!output)
        return;
    if (output->is_compressed)
        deflateEnd(&output->deflater);
    if (output->fd >= 0)
        close(output->fd);
    if (output->temporary[0])
        unlink(output->temporary);
    free(output);
}

bool output_write_file(const char *path, enum output_sync sync, const void *data, size_t size, struct err *err) {
    struct output *output = output_open(path, sync, err);
    const bool ok = output && output_write(output, data, size, err) && output_commit(output, err);
    output_free(output);
    return ok;
}

static bool find_status(const char *path, int standard_stream, struct stat *status) {
    return (strcmp(path, "-") == 0 ? fstat(standard_stream, status) : stat(path, status)) == 0;
}

bool output_would_replace(const char *output_path, const char *input_path) {
    struct stat in;
    struct stat out;
    if (!input_path || !find_status(input_path, STDIN_FILENO, &in) || !find_status(output_path, STDOUT_FILENO, &out))
        return false;
    if (S_ISBLK(in.st_mode) && S_ISBLK(out.st_mode))
        return in.st_rdev == out.st_rdev;
    return S_ISREG(in.st_mode) && in.st_dev == out.st_dev && in.st_ino == out.st_ino;
}

bool make_directories(const char *path, struct err *err) {
    char partial[PATH_MAX];
    if (!text_copy(partial, sizeof partial, path))
        return err_set(err, ERR_IO, "the path %s is too long", text_shown(path).text);
    for (size_t end = 1; end <= strlen(path); end++) {
        if (path[end] != '/' && path[end] != 0)
            continue;
        partial[end] = 0;
        if (mkdir(partial, 0777) != 0 && errno != EEXIST)
            return err_errno(err, "cannot create the folder %s", partial);
        partial[end] = path[end];
    }
    struct stat made;
    if (stat(path, &made) != 0 || !S_ISDIR(made.st_mode))
        return err_set(err, ERR_IO, "%s is not a folder", path);
    return true;
}
