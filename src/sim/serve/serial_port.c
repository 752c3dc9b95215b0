/* A node's RS-232 side on a pseudo-terminal. Like a cable, it knows nothing of clients coming and going. */
#include "sim/co401memory1/serial.h"
#include "sim/serve/endpoint.h"
#include "sim/serve/pty.h"

#include <errno.h>
#include <stdlib.h>
#include <unistd.h>

enum { READ_SIZE = 4096 };

struct serial_port {
    struct endpoint endpoint;
    struct pty pty;
    struct sim_node *node;
    struct sim_serial_line line;
};

static struct endpoint_wait wait_for(const struct endpoint *endpoint) {
    const struct serial_port *port = (const struct serial_port *)endpoint;
    return (struct endpoint_wait){ .fd = port->pty.master, .events = POLLIN, .wake_us = SIM_NEVER };
}

static bool serve(struct endpoint *endpoint, short events, struct err *err) {
    struct serial_port *port = (struct serial_port *)endpoint;
    struct server *server = endpoint->server;
    uint8_t bytes[READ_SIZE];
    if (!events)
        return true;
    const ssize_t size = read(port->pty.master, bytes, sizeof bytes);
    if (size < 0)
        return errno == EAGAIN || errno == EINTR || err_errno(err, "cannot read %s", port->pty.path.text);
    pty_end_exclusive_mode(&port->pty);
    server_save_soon(server);
    const uint64_t skipped_before = port->line.skipped;
    for (ssize_t i = 0; i < size; i++) {
        const struct sim_serial_message answer = sim_serial_receive(port->node, &port->line, bytes[i]);
        /* The line has no flow control, so a client that does not read loses answers. */
        if (answer.size > 0 && write(port->pty.master, answer.bytes, answer.size) != (ssize_t)answer.size)
            server->stats.dropped++;
    }
    server->stats.skipped += port->line.skipped - skipped_before;
    return true;
}

static void free_port(struct endpoint *endpoint) {
    struct serial_port *port = (struct serial_port *)endpoint;
    pty_close(&port->pty);
    free(port);
}

struct sim_node *server_find_serial_node(const struct sim_folder *folder, const char *name, struct err *err) {
    struct sim_node *node = sim_folder_find(folder, name, err);
    if (!node || sim_node_has_serial(node))
        return node;
    err_format(err, ERR_INPUT, "node %d is a %s, and only a co401memory1 has a serial side", node->id,
               node->model->name);
    return NULL;
}

bool server_open_serial(struct server *server, struct sim_node *node, struct server_address *path, struct err *err) {
    static const struct endpoint_ops ops = { .wait = wait_for, .serve = serve, .free = free_port };
    struct serial_port *port = calloc(1, sizeof *port);
    if (!port)
        return err_no_memory(err);
    port->node = node;
    server_add(server, &port->endpoint, &ops);
    const bool ok = pty_open(&port->pty, err);
    *path = port->pty.path;
    return ok;
}
