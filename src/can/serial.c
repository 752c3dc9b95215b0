#include "can/serial.h"

#include "base/bytes.h"
#include "base/host_clock.h"
#include "base/text.h"
#include "can/stream_wait.h"

#include <errno.h>
#include <fcntl.h>
#include <inttypes.h>
#include <poll.h>
#include <stdlib.h>
#include <string.h>
#include <sys/file.h>
#include <sys/ioctl.h>
#include <unistd.h>

static bool find_speed(uint32_t baud, speed_t *speed, struct err *err) {
    static const struct {
        uint32_t baud;
        speed_t speed;
    } speeds[] = {
        { 1200, B1200 },       { 2400, B2400 },       { 4800, B4800 },       { 9600, B9600 },
        { 19200, B19200 },     { 38400, B38400 },     { 57600, B57600 },     { 115200, B115200 },
        { 230400, B230400 },   { 460800, B460800 },   { 500000, B500000 },   { 576000, B576000 },
        { 921600, B921600 },   { 1000000, B1000000 }, { 1152000, B1152000 }, { 1500000, B1500000 },
        { 2000000, B2000000 }, { 2500000, B2500000 }, { 3000000, B3000000 }, { 4000000, B4000000 },
    };
    for (size_t i = 0; i < COUNT_OF(speeds); i++) {
        *speed = speeds[i].speed;
        if (speeds[i].baud == baud)
            return true;
    }
    return err_set(err, ERR_INPUT, "%" PRIu32 " is no standard serial speed, such as 57600, 115200 or 3000000", baud);
}

static bool fail_to_open(const char *path, struct err *err) {
    const int fault = errno;
    err_format(err, ERR_BUS, "cannot open %s: %s", text_shown(path).text, strerror(fault));
    if (fault == EACCES)
        return err_hint(err, "Join the group that owns it, usually dialout, and log in again.");
    if (fault == EBUSY)
        return err_hint(err, "Another program has it open; end that one first.");
    return err_hint(err, "Check that the adapter is plugged in; /dev/serial/by-id lists those that are.");
}

static bool check_kind(const struct serial *serial, struct err *err) {
    int discipline;
    if (ioctl(serial->fd, TIOCGETD, &discipline) != 0)
        return err_set(err, ERR_BUS, "%s is not a serial port", text_shown(serial->path).text);
    if (discipline == N_TTY)
        return true;
    err_format(err, ERR_BUS, "%s is attached to a kernel driver", text_shown(serial->path).text);
    return err_hint(err, "If slcand did that, use its network interface as the bus, or stop it.");
}

static bool lock(const struct serial *serial, struct job *job, struct err *err) {
    if (flock(serial->fd, LOCK_EX | LOCK_NB) == 0)
        return true;
    job_note(job, "waiting for %s, which another program is using", text_shown(serial->path).text);
    while (job_continues(job, err)) {
        if (flock(serial->fd, LOCK_EX) == 0)
            return true;
        if (errno != EINTR)
            return err_set(err, ERR_BUS, "cannot lock %s: %s", text_shown(serial->path).text, strerror(errno));
    }
    return false;
}

static bool set_up(struct serial *serial, speed_t speed, struct err *err) {
    if (tcgetattr(serial->fd, &serial->found) != 0)
        return fail_to_open(serial->path, err);
    struct termios raw = serial->found;
    cfmakeraw(&raw);
    raw.c_iflag &= ~(tcflag_t)(IXOFF | IXANY | INPCK);
    raw.c_cflag = (raw.c_cflag & ~(tcflag_t)(CSTOPB | CRTSCTS)) | CLOCAL | CREAD;
    if (cfsetspeed(&raw, speed) != 0 || tcsetattr(serial->fd, TCSANOW, &raw) != 0)
        return err_set(err, ERR_BUS, "cannot set up %s: %s", text_shown(serial->path).text, strerror(errno));
    tcflush(serial->fd, TCIFLUSH);
    return true;
}

struct serial *serial_open(const char *path, uint32_t baud, struct job *job, struct err *err) {
    speed_t speed;
    if (!find_speed(baud, &speed, err))
        return NULL;
    struct serial *serial = calloc(1, sizeof *serial);
    if (!serial) {
        err_format(err, ERR_IO, "out of memory");
        return NULL;
    }
    if (!realpath(path, serial->path) ||
        (serial->fd = open(serial->path, O_RDWR | O_NOCTTY | O_NONBLOCK | O_CLOEXEC)) < 0)
        fail_to_open(path, err);
    else if (check_kind(serial, err) && lock(serial, job, err) && set_up(serial, speed, err))
        return serial;
    else
        close(serial->fd);
    free(serial);
    return NULL;
}

void serial_close(struct serial *serial) {
    if (!serial)
        return;
    int queued;
    if (ioctl(serial->fd, TIOCOUTQ, &queued) == 0 && queued > 0) /* or closing would block for half a minute */
        tcflush(serial->fd, TCOFLUSH);
    if (tcsetattr(serial->fd, TCSADRAIN, &serial->found) != 0)
        tcsetattr(serial->fd, TCSANOW, &serial->found);
    close(serial->fd);
    free(serial);
}

static bool fail_as_gone(const struct serial *serial, struct err *err) {
    return err_set(err, ERR_BUS, "%s is gone; check its cable", text_shown(serial->path).text);
}

bool serial_write(struct serial *serial, const uint8_t *data, size_t size, uint64_t deadline_us, struct err *err) {
    for (size_t done = 0; done < size;) {
        const ssize_t count = write(serial->fd, data + done, size - done);
        if (count > 0)
            done += (size_t)count;
        else if (count == 0 || (errno != EAGAIN && errno != EINTR))
            return fail_as_gone(serial, err);
        else if (host_monotonic_us() >= deadline_us)
            return err_set(err, ERR_BUS, "%s takes no more bytes", text_shown(serial->path).text);
        else
            stream_wait(serial->fd, POLLOUT, deadline_us);
    }
    return true;
}

bool serial_read(struct serial *serial, uint8_t *data, size_t capacity, size_t *size, uint64_t deadline_us,
                 struct err *err) {
    *size = 0;
    do {
        if (!stream_wait(serial->fd, POLLIN, deadline_us))
            continue;
        const ssize_t count = read(serial->fd, data, capacity);
        if (count > 0)
            *size = (size_t)count;
        else if (count == 0 || (errno != EAGAIN && errno != EINTR))
            return fail_as_gone(serial, err);
    } while (*size == 0 && host_monotonic_us() < deadline_us);
    return true;
}
