/* A serial port: raw, 8N1, no flow control, non-blocking, and locked against other programs that use flock. */
#pragma once

#include "base/job.h"

#include <limits.h>
#include <termios.h>

struct serial {
    int fd;
    char path[PATH_MAX]; /* with links resolved */
    struct termios found;
};

/* Waits, with a note, while the port is locked. Drops old input. ERR_INPUT for a speed that is not a standard one;
 * otherwise ERR_BUS. */
struct serial *serial_open(const char *path, uint32_t baud, struct job *job, struct err *err);
/* Puts the settings back. Drops output that is still queued (TIOCOUTQ), so wait for that first. Accepts NULL. */
void serial_close(struct serial *serial);

/* Deadlines are in host_monotonic_us. Both fail with ERR_BUS once the port is gone. */

bool serial_write(struct serial *serial, const uint8_t *data, size_t size, uint64_t deadline_us, struct err *err);
/* Takes what has come, and waits only if that is nothing. *size is 0 at the deadline. */
bool serial_read(struct serial *serial, uint8_t *data, size_t capacity, size_t *size, uint64_t deadline_us,
                 struct err *err);
