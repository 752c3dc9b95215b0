#include "cardfs/image_file.h"

#include "base/input.h"
#include "base/scratch.h"
#include "cardfs/format.h"

#include <errno.h>
#include <fcntl.h>
#include <limits.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#define SPOOL_CHUNK_SIZE 65536U
#define SPOOL_LIMIT ((uint64_t)(IMAGE_MAX_PAGES + IMAGE_JOURNAL_PAGES) * IMAGE_PAGE_SIZE)

/* Each is a lock on the byte at this offset. */
enum image_lock { LOCK_WRITER, LOCK_UPDATE };

struct image_file {
    struct block_device device;
    int fd;
    bool watched; /* a writer may come, and would change the stamp before anything that we read */
    uint8_t stamp[IMAGE_STAMP_SIZE];
};

static bool set_lock(int fd, int command, enum image_lock lock, short type) {
    struct flock range = { .l_type = type, .l_whence = SEEK_SET, .l_start = lock, .l_len = 1 };
    int result;
    do
        result = fcntl(fd, command, &range);
    while (result != 0 && errno == EINTR);
    return result == 0;
}

static bool has_writer(int fd) {
    struct flock range = { .l_type = F_RDLCK, .l_whence = SEEK_SET, .l_start = LOCK_WRITER, .l_len = 1 };
    return fcntl(fd, F_OFD_GETLK, &range) == 0 && range.l_type != F_UNLCK;
}

static bool read_at(int fd, uint64_t offset, void *data, size_t size, size_t *got, struct err *err) {
    for (*got = 0; *got < size;) {
        const ssize_t result = pread(fd, (uint8_t *)data + *got, size - *got, (off_t)(offset + *got));
        if (result == 0)
            break;
        if (result > 0)
            *got += (size_t)result;
        else if (errno == EIO)
            return err_set(err, ERR_DAMAGED, "cannot read: the medium is damaged");
        else if (errno != EINTR)
            return err_errno(err, "cannot read");
    }
    return true;
}

static bool write_at(int fd, uint64_t offset, const void *data, size_t size, struct err *err) {
    for (size_t done = 0; done < size;) {
        const ssize_t result = pwrite(fd, (const uint8_t *)data + done, size - done, (off_t)(offset + done));
        if (result >= 0)
            done += (size_t)result;
        else if (errno != EINTR)
            return err_errno(err, "cannot write");
    }
    return true;
}

static bool read_stamp(int fd, uint8_t stamp[IMAGE_STAMP_SIZE], struct err *err) {
    size_t got;
    memset(stamp, 0, IMAGE_STAMP_SIZE);
    return read_at(fd, 0, stamp, IMAGE_STAMP_SIZE, &got, err);
}

static int fd_of(const struct block_device *device) {
    return ((const struct image_file *)device)->fd;
}

static bool file_read(struct block_device *device, uint64_t offset, void *data, size_t size, size_t *got,
                      struct err *err) {
    const struct image_file *file = (const struct image_file *)device;
    uint8_t stamp[IMAGE_STAMP_SIZE];
    if (!read_at(file->fd, offset, data, size, got, err))
        return false;
    if (!file->watched)
        return true;
    if (!read_stamp(file->fd, stamp, err))
        return false;
    return memcmp(stamp, file->stamp, sizeof stamp) == 0 ||
           err_set(err, ERR_IO, "another command changed the image while it was being read\nTry again.");
}

static bool file_write(struct block_device *device, uint64_t offset, const void *data, size_t size, struct err *err) {
    return write_at(fd_of(device), offset, data, size, err);
}

static bool file_truncate(struct block_device *device, uint64_t size, struct err *err) {
    return ftruncate(fd_of(device), (off_t)size) == 0 || err_errno(err, "cannot write");
}

static bool file_sync(struct block_device *device, struct err *err) {
    return fdatasync(fd_of(device)) == 0 || err_errno(err, "cannot write");
}

static bool file_begin_update(struct block_device *device, struct err *err) {
    return set_lock(fd_of(device), F_OFD_SETLKW, LOCK_UPDATE, F_WRLCK) || err_errno(err, "cannot lock");
}

static void file_end_update(struct block_device *device) {
    set_lock(fd_of(device), F_OFD_SETLK, LOCK_UPDATE, F_UNLCK);
}

static void file_free(struct block_device *device) {
    if (fd_of(device) >= 0)
        close(fd_of(device));
    free(device);
}

static struct image_file *file_new(struct err *err) {
    static const struct block_device_ops ops = { .read = file_read,
                                                 .write = file_write,
                                                 .truncate = file_truncate,
                                                 .sync = file_sync,
                                                 .begin_update = file_begin_update,
                                                 .end_update = file_end_update,
                                                 .free = file_free };
    struct image_file *file = malloc(sizeof *file);
    if (file)
        *file = (struct image_file){ .device.ops = &ops, .fd = -1 };
    else
        err_format(err, ERR_IO, "out of memory");
    return file;
}

static bool is_gzip(const uint8_t *stamp) {
    return stamp[0] == 0x1F && stamp[1] == 0x8B;
}

static bool open_temporary(int *fd, struct err *err) {
    *fd = scratch_open(err);
    return *fd >= 0;
}

/* Leaves a hole for zeros. */
static bool spool_chunk(int fd, uint64_t offset, const uint8_t *chunk, size_t size, struct err *err) {
    if (offset + size > SPOOL_LIMIT)
        return err_set(err, ERR_INPUT, "larger than an image's limit of %d GiB", IMAGE_MAX_GIB);
    if (size == 0 || (chunk[0] == 0 && memcmp(chunk, chunk + 1, size - 1) == 0))
        return true;
    return scratch_write(fd, offset, chunk, size, err);
}

/* What follows the pages that the header accounts for is no part of the image, and may be endless. */
static uint64_t size_to_spool(const uint8_t *headers) {
    struct image_header header;
    struct err ignored; /* opening the copy reports it */
    size_t copy;
    if (!image_decode_headers(headers, &header, &copy, &ignored))
        return IMAGE_HEADERS_SIZE;
    const uint32_t pages = header.journal_pages ? header.journal_start + header.journal_pages : image_end_page(&header);
    return (uint64_t)pages * IMAGE_PAGE_SIZE;
}

/* A gzip stream that breaks after the magic gives a truncated image, whose own checks tell what is lost. */
static bool spool_input(struct input *input, int fd, struct err *err) {
    uint8_t chunk[SPOOL_CHUNK_SIZE] = { 0 };
    uint64_t offset = 0, end = IMAGE_HEADERS_SIZE;
    for (size_t size = sizeof chunk; size == sizeof chunk && offset < end; offset += size) {
        size_t got = 1;
        for (size = 0; size < sizeof chunk && got > 0; size += got) {
            if (input_read(input, chunk + size, sizeof chunk - size, &got, err))
                continue;
            if (err->code != ERR_DAMAGED || (offset == 0 && !image_has_magic(chunk)))
                return false;
            got = 0;
        }
        if (offset == 0 && !image_has_magic(chunk))
            return true; /* The empty copy is refused as foreign, without reading the rest. */
        if (offset == 0)
            end = size_to_spool(chunk);
        if (!spool_chunk(fd, offset, chunk, size, err))
            return false;
    }
    return true;
}

static bool spool_stream(struct image_file *file, const char *path, struct err *err) {
    struct input *input = input_open(path, err);
    if (!input)
        return false;
    if (file->fd >= 0)
        close(file->fd);
    const bool ok = open_temporary(&file->fd, err) && spool_input(input, file->fd, err);
    input_close(input);
    return ok;
}

static bool copy_sparse(int from, int to, struct err *err) {
    uint8_t chunk[SPOOL_CHUNK_SIZE];
    uint64_t offset = 0;
    for (size_t size = sizeof chunk; size == sizeof chunk; offset += size) {
        const off_t data = lseek(from, (off_t)offset, SEEK_DATA);
        if (data > 0)
            offset = (uint64_t)data;
        if (!read_at(from, offset, chunk, sizeof chunk, &size, err) || !spool_chunk(to, offset, chunk, size, err))
            return false;
    }
    return true;
}

/* A file system without locks can have no writer, so a failure to lock is harmless. */
static bool hold_one_state(struct image_file *file, struct err *err) {
    const int fd = file->fd;
    set_lock(fd, F_OFD_SETLKW, LOCK_UPDATE, F_RDLCK);
    if (has_writer(fd)) {
        const bool ok = open_temporary(&file->fd, err) && copy_sparse(fd, file->fd, err);
        close(fd);
        return ok;
    }
    const bool ok = read_stamp(fd, file->stamp, err);
    set_lock(fd, F_OFD_SETLK, LOCK_UPDATE, F_UNLCK);
    file->watched = !is_gzip(file->stamp);
    return ok;
}

static bool attach_reader(struct image_file *file, const char *path, struct err *err) {
    struct stat status;
    if (strcmp(path, "-") == 0 || stat(path, &status) != 0 || !(S_ISREG(status.st_mode) || S_ISBLK(status.st_mode)))
        return spool_stream(file, path, err);
    file->fd = open(path, O_RDONLY | O_CLOEXEC);
    if (file->fd < 0)
        return err_errno(err, "cannot open %s", text_shown(path).text);
    if (!hold_one_state(file, err))
        return err_wrap(err, "%s", text_shown(path).text);
    return !is_gzip(file->stamp) || spool_stream(file, path, err);
}

static bool refuse_busy(const char *path, struct err *err) {
    return err_set(err, ERR_IO, "%s: another command is writing to the image\nTry again when that has ended.",
                   text_shown(path).text);
}

static bool attach_writer(struct image_file *file, const char *path, struct err *err) {
    struct stat opened;
    struct stat named;
    file->fd = open(path, O_RDWR | O_CLOEXEC | O_NONBLOCK | O_NOCTTY);
    if (file->fd < 0 || fstat(file->fd, &opened) != 0)
        return err_errno(err, "cannot open %s for writing", text_shown(path).text);
    if (!S_ISREG(opened.st_mode))
        return err_set(err, ERR_INPUT, "%s: only an image in a regular file can be changed", text_shown(path).text);
    if (!set_lock(file->fd, F_OFD_SETLK, LOCK_WRITER, F_WRLCK))
        return errno == EAGAIN || errno == EACCES ? refuse_busy(path, err)
                                                  : err_errno(err, "cannot lock %s", text_shown(path).text);
    /* If it was replaced before we had the lock, our changes would go to a file without a name. */
    if (stat(path, &named) != 0 || named.st_dev != opened.st_dev || named.st_ino != opened.st_ino)
        return refuse_busy(path, err);
    if (!read_stamp(file->fd, file->stamp, err))
        return err_wrap(err, "%s", text_shown(path).text);
    return !is_gzip(file->stamp) ||
           err_set(err, ERR_INPUT, "%s: a compressed image cannot be changed\nUnpack it with gunzip first.",
                   text_shown(path).text);
}

static struct block_device *open_with(bool (*attach)(struct image_file *, const char *, struct err *), const char *path,
                                      struct err *err) {
    struct image_file *file = file_new(err);
    if (!file)
        return NULL;
    if (attach(file, path, err))
        return &file->device;
    file_free(&file->device);
    return NULL;
}

struct block_device *image_file_open_reader(const char *path, struct err *err) {
    return open_with(attach_reader, path, err);
}

struct block_device *image_file_open_writer(const char *path, struct err *err) {
    return open_with(attach_writer, path, err);
}

struct block_device *image_file_open_temporary(struct err *err) {
    struct image_file *file = file_new(err);
    if (!file)
        return NULL;
    if (open_temporary(&file->fd, err))
        return &file->device;
    file_free(&file->device);
    return NULL;
}

/* Keeps writers from the file at `path`, if there is one, while it commits the output, if there is one. */
static bool commit_if_idle(const char *path, struct output *output, struct err *err) {
    struct stat status;
    const bool exists = strcmp(path, "-") != 0 && stat(path, &status) == 0 && S_ISREG(status.st_mode);
    const int old = exists ? open(path, O_RDONLY | O_CLOEXEC) : -1;
    const bool busy = old >= 0 && !set_lock(old, F_OFD_SETLK, LOCK_WRITER, F_RDLCK) && has_writer(old);
    const bool ok = busy ? refuse_busy(path, err) : !output || output_commit(output, err);
    if (old >= 0)
        close(old);
    return ok;
}

bool image_file_check_idle(const char *path, struct err *err) {
    return commit_if_idle(path, NULL, err);
}

bool image_file_commit(const char *path, struct output *output, struct err *err) {
    return commit_if_idle(path, output, err);
}

bool image_file_replace(const char *path, const void *data, size_t size, struct err *err) {
    struct output *output = output_open(path, OUTPUT_DURABLE, err);
    const bool ok = output && output_write(output, data, size, err) && image_file_commit(path, output, err);
    output_free(output);
    return ok;
}
