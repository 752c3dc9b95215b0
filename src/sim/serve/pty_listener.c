/* A pseudo-terminal that serves one client after another.
 *
 * The listener holds the device itself until a client's first byte arrives, and then lets go, so that the next hang-up
 * means that this client has left. */
#include "sim/serve/listeners.h"
#include "sim/serve/pty.h"

#include <fcntl.h>
#include <stdlib.h>
#include <unistd.h>

struct pty_listener {
    struct endpoint endpoint;
    const struct dialect *dialect;
    struct pty pty;
};

static bool hold_device(void *pty, struct err *err) {
    return pty_hold_device(pty, err);
}

static bool has_room(const struct endpoint *endpoint) {
    return endpoint->server->client_count < SERVER_CLIENTS_MAX;
}

static struct endpoint_wait wait_for(const struct endpoint *endpoint) {
    const struct pty *pty = &((const struct pty_listener *)endpoint)->pty;
    return (struct endpoint_wait){ .fd = pty->master,
                                   .events = pty->device >= 0 && has_room(endpoint) ? POLLIN : 0,
                                   .wake_us = SIM_NEVER };
}

static bool serve(struct endpoint *endpoint, short events, struct err *err) {
    struct pty_listener *listener = (struct pty_listener *)endpoint;
    struct pty *pty = &listener->pty;
    if (!events || !has_room(endpoint))
        return true;
    pty_end_exclusive_mode(pty);
    close(pty->device);
    pty->device = -1;
    const int fd = fcntl(pty->master, F_DUPFD_CLOEXEC, 0);
    if (fd < 0)
        return err_errno(err, "cannot serve %s", pty->path.text);
    return client_start(endpoint->server, fd, listener->dialect,
                        (struct client_owner){ .stream_ended = hold_device, .context = pty }, err);
}

static void free_listener(struct endpoint *endpoint) {
    struct pty_listener *listener = (struct pty_listener *)endpoint;
    pty_close(&listener->pty);
    free(listener);
}

bool pty_listener_open(struct server *server, const struct dialect *dialect, struct server_address *path,
                       struct err *err) {
    static const struct endpoint_ops ops = { .wait = wait_for, .serve = serve, .free = free_listener };
    struct pty_listener *listener = calloc(1, sizeof *listener);
    if (!listener)
        return err_no_memory(err);
    listener->dialect = dialect;
    server_add(server, &listener->endpoint, &ops);
    const bool ok = pty_open(&listener->pty, err);
    *path = listener->pty.path;
    return ok;
}
