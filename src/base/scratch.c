#include "base/scratch.h"

#include <errno.h>
#include <fcntl.h>
#include <limits.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

static const char *folder(void) {
    const char *given = getenv("TMPDIR");
    return given && *given ? given : "/tmp";
}

int scratch_open(struct err *err) {
    char path[PATH_MAX];
    snprintf(path, sizeof path, "%s/canmem-XXXXXX", folder());
    const int fd = mkostemp(path, O_CLOEXEC);
    if (fd < 0)
        err_format_errno(err, "cannot make a temporary file in %s (TMPDIR)", folder());
    else
        unlink(path);
    return fd;
}

bool scratch_write(int fd, uint64_t offset, const void *data, size_t size, struct err *err) {
    for (size_t done = 0; done < size;) {
        const ssize_t written = pwrite(fd, (const char *)data + done, size - done, (off_t)(offset + done));
        if (written < 0 && errno != EINTR)
            return err_errno(err, "cannot write a temporary file in %s (TMPDIR)", folder());
        done += written > 0 ? (size_t)written : 0;
    }
    return true;
}

bool scratch_read(int fd, uint64_t offset, void *data, size_t size, struct err *err) {
    size_t done = 0;
    for (ssize_t got = 1; done < size && got != 0; done += got > 0 ? (size_t)got : 0) {
        got = pread(fd, (char *)data + done, size - done, (off_t)(offset + done));
        if (got < 0 && errno != EINTR)
            return err_errno(err, "cannot read a temporary file in %s (TMPDIR)", folder());
    }
    memset((char *)data + done, 0, size - done);
    return true;
}
