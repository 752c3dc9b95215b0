/* A bridge between the virtual wire and a SocketCAN interface. The link's settings are left as they are. */
#include "base/quantity.h"
#include "can/socketcan_socket.h"
#include "sim/serve/listeners.h"

#include <stdlib.h>

/* Each way. vcan has no bit rate, so a burst arrives at once and nothing can hold its sender back. */
#define BRIDGE_FRAMES 16384
#define WRITE_RETRY_US US_PER_MS

struct bridge {
    struct endpoint endpoint;
    struct socketcan_socket can;
    struct sim_queue from_link, to_link;
    bool has_dropped;
};

static void on_frame(struct sim_port *port, const struct frame *frame) {
    struct bridge *bridge = (struct bridge *)port;
    struct server *server = bridge->endpoint.server;
    if (sim_queue_push(&bridge->to_link, frame, 0))
        return;
    server->stats.dropped++;
    if (!bridge->has_dropped)
        job_warn(server->job, "a CAN interface does not keep up, and misses frames; check its bit rate and its cable");
    bridge->has_dropped = true;
}

static bool is_full(const struct sim_queue *queue) {
    return queue->count == queue->capacity;
}

static struct endpoint_wait wait_for(const struct endpoint *endpoint) {
    const struct bridge *bridge = (const struct bridge *)endpoint;
    return (struct endpoint_wait){
        .fd = bridge->can.fd,
        .events = is_full(&bridge->from_link) ? 0 : POLLIN,
        .wake_us = bridge->to_link.count > 0 ? endpoint->server->network->now_us + WRITE_RETRY_US : SIM_NEVER,
    };
}

static bool read_link(struct bridge *bridge, struct err *err) {
    enum socketcan_io result = SOCKETCAN_DONE;
    struct frame frame;
    while (!is_full(&bridge->from_link) &&
           (result = socketcan_socket_read(&bridge->can, &frame, err)) == SOCKETCAN_DONE)
        (void)sim_queue_push(&bridge->from_link, &frame, 0);
    return result != SOCKETCAN_FAILED;
}

static bool write_link(struct bridge *bridge, struct err *err) {
    struct frame written;
    while (bridge->to_link.count > 0) {
        const enum socketcan_io result =
            socketcan_socket_write(&bridge->can, &sim_queue_at(&bridge->to_link, 0)->frame, err);
        if (result != SOCKETCAN_DONE)
            return result == SOCKETCAN_AGAIN;
        (void)sim_queue_pop(&bridge->to_link, &written);
    }
    return true;
}

static bool serve(struct endpoint *endpoint, short events, struct err *err) {
    struct bridge *bridge = (struct bridge *)endpoint;
    if (events && !read_link(bridge, err))
        return false;
    struct frame frame;
    while (!is_full(&endpoint->port.outbox) && sim_queue_pop(&bridge->from_link, &frame))
        (void)sim_port_send(&endpoint->port, &frame, 0);
    return write_link(bridge, err);
}

static void free_bridge(struct endpoint *endpoint) {
    struct bridge *bridge = (struct bridge *)endpoint;
    socketcan_socket_close(&bridge->can);
    sim_queue_free(&bridge->from_link);
    sim_queue_free(&bridge->to_link);
    free(bridge);
}

bool interface_listener_open(struct server *server, const char *interface, struct err *err) {
    static const struct endpoint_ops ops = { .wait = wait_for, .serve = serve, .free = free_bridge };
    static const struct sim_port_ops port_ops = { .receive = on_frame };
    struct bridge *bridge = calloc(1, sizeof *bridge);
    if (!bridge)
        return err_no_memory(err);
    server_add(server, &bridge->endpoint, &ops);
    if (!socketcan_socket_open(&bridge->can, interface, 0, server->job, err))
        return false;
    if (!sim_queue_init(&bridge->from_link, BRIDGE_FRAMES) || !sim_queue_init(&bridge->to_link, BRIDGE_FRAMES))
        return err_no_memory(err);
    return sim_network_attach(server->network, &bridge->endpoint.port, &port_ops, err);
}
