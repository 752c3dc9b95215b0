/* What the server's loop waits on: a listener, one of its clients, or a serial port. The loop knows no protocol. */
#pragma once

#include "sim/serve/server.h"

#include <poll.h>

#define SERVER_ENDPOINTS_MAX (SERVER_LISTENERS_MAX + SERVER_SERIALS_MAX + SERVER_CLIENTS_MAX)

struct endpoint;

struct endpoint_wait {
    int fd;
    short events;     /* with none, the descriptor is not watched at all */
    uint64_t wake_us; /* on the network's clock, or SIM_NEVER */
};

struct endpoint_ops {
    struct endpoint_wait (*wait)(const struct endpoint *endpoint);
    /* Called on every turn, with the network's clock up to date. It must not block. A failure ends the server. */
    bool (*serve)(struct endpoint *endpoint, short events, struct err *err);
    void (*free)(struct endpoint *endpoint);
};

/* An implementation embeds this as its first member. */
struct endpoint {
    struct sim_port port; /* attached only by those that send and receive frames */
    const struct endpoint_ops *ops;
    struct server *server;
    bool is_finished; /* asks the loop to free it */
};

struct server {
    struct sim_port monitor; /* hears every frame */
    struct sim_folder *folder;
    struct sim_network *network;
    struct job *job;
    struct bus_tap tap;
    struct endpoint *endpoints[SERVER_ENDPOINTS_MAX];
    size_t endpoint_count, client_count;
    uint64_t host_origin_us, network_origin_us; /* the same instant on both clocks */
    int64_t epoch_offset_us;                    /* the network's now_us + this is the host's Unix time */
    uint64_t save_us;                           /* SIM_NEVER while nothing has happened since the last save */
    struct server_stats stats;
};

/* For a change to a node that causes no event on the network. */
void server_save_soon(struct server *server);
/* The server owns the endpoint from here on. Its limits on listeners and clients leave room for it. */
void server_add(struct server *server, struct endpoint *endpoint, const struct endpoint_ops *ops);
