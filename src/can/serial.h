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
