#include "sim/serve/pty.h"

#include <fcntl.h>
#include <stdlib.h>
#include <sys/ioctl.h>
#include <termios.h>
#include <unistd.h>

bool pty_hold_device(struct pty *pty, struct err *err) {
    struct termios settings;
    pty->device = open(pty->path.text, O_RDWR | O_NOCTTY | O_NONBLOCK | O_CLOEXEC);
    if (pty->device < 0)
        return err_errno(err, "cannot open %s", pty->path.text);
    (void)ioctl(pty->device, TIOCSETD, &(int){ N_TTY });
    if (tcgetattr(pty->device, &settings) != 0)
        return err_errno(err, "cannot set up %s", pty->path.text);
    cfmakeraw(&settings);
    return (tcsetattr(pty->device, TCSANOW, &settings) == 0 && tcflush(pty->device, TCIFLUSH) == 0) ||
           err_errno(err, "cannot set up %s", pty->path.text);
}

bool pty_open(struct pty *pty, struct err *err) {
    pty->device = -1;
    pty->master = posix_openpt(O_RDWR | O_NOCTTY | O_NONBLOCK | O_CLOEXEC);
    if (pty->master < 0 || grantpt(pty->master) != 0 || unlockpt(pty->master) != 0 ||
        ptsname_r(pty->master, pty->path.text, sizeof pty->path.text) != 0)
        return err_errno(err, "cannot make a pseudo-terminal");
    return pty_hold_device(pty, err);
}

void pty_end_exclusive_mode(const struct pty *pty) {
    (void)ioctl(pty->device, TIOCNXCL);
}

void pty_close(struct pty *pty) {
    if (pty->device >= 0)
        close(pty->device);
    if (pty->master >= 0)
        close(pty->master);
}
