/* A pseudo-terminal that serves one client after another.
 *
 * While nobody has its device open, a pty reports a hang-up without end. So the listener holds the device itself
 * until a client's first byte arrives, and then lets go, so that the next hang-up means that this client has left. */
#include "sim/serve/listeners.h"

#include <fcntl.h>
#include <stdlib.h>
#include <sys/ioctl.h>
#include <termios.h>
#include <unistd.h>

struct pty_listener {
    struct endpoint endpoint;
    const struct dialect *dialect;
    struct server_address path;
    int master;
    int device; /* -1 while there is a client */
};

/* Also undoes whatever the last client left: its line discipline, its settings and the bytes that it did not read. */
static bool hold_device(void *context, struct err *err) {
    struct pty_listener *pty = context;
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

static bool has_room(const struct endpoint *endpoint) {
    return endpoint->server->client_count < SERVER_CLIENTS_MAX;
}

static struct endpoint_wait wait_for(const struct endpoint *endpoint) {
    const struct pty_listener *pty = (const struct pty_listener *)endpoint;
    return (struct endpoint_wait){ .fd = pty->master,
                                   .events = pty->device >= 0 && has_room(endpoint) ? POLLIN : 0,
                                   .wake_us = SIM_NEVER };
}

static bool serve(struct endpoint *endpoint, short events, struct err *err) {
    struct pty_listener *pty = (struct pty_listener *)endpoint;
    if (!events || !has_room(endpoint))
        return true;
    /* On a pty, exclusive mode would outlast a client that is killed, and lock everyone out. */
    (void)ioctl(pty->device, TIOCNXCL);
    close(pty->device);
    pty->device = -1;
    const int fd = fcntl(pty->master, F_DUPFD_CLOEXEC, 0);
    if (fd < 0)
        return err_errno(err, "cannot serve %s", pty->path.text);
    return client_start(endpoint->server, fd, pty->dialect,
                        (struct client_owner){ .stream_ended = hold_device, .context = pty }, err);
}

static void free_listener(struct endpoint *endpoint) {
    struct pty_listener *pty = (struct pty_listener *)endpoint;
    if (pty->device >= 0)
        close(pty->device);
    if (pty->master >= 0)
        close(pty->master);
    free(pty);
}

bool pty_listener_open(struct server *server, const struct dialect *dialect, struct server_address *path,
                       struct err *err) {
    static const struct endpoint_ops ops = { .wait = wait_for, .serve = serve, .free = free_listener };
    struct pty_listener *pty = calloc(1, sizeof *pty);
    if (!pty)
        return err_no_memory(err);
    pty->dialect = dialect;
    pty->device = -1;
    pty->master = posix_openpt(O_RDWR | O_NOCTTY | O_NONBLOCK | O_CLOEXEC);
    server_add(server, &pty->endpoint, &ops);
    if (pty->master < 0 || grantpt(pty->master) != 0 || unlockpt(pty->master) != 0 ||
        ptsname_r(pty->master, pty->path.text, sizeof pty->path.text) != 0)
        return err_errno(err, "cannot make a pseudo-terminal");
    *path = pty->path;
    return hold_device(pty, err);
}
