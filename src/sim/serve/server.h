/* Runs a folder's network in real time, for other programs (docs/simulator.md). */
#pragma once

#include "can/bus.h"
#include "sim/folder.h"

#define SERVER_LISTENERS_MAX 16
#define SERVER_SERIALS_MAX 16
#define SERVER_CLIENTS_MAX 32

struct server_stats {
    uint64_t frames, wire_bits; /* all that crossed the wire */
    uint64_t clients, refused;
    uint64_t skipped; /* input that made no sense */
    uint64_t dropped; /* frames or serial answers that a client or an interface was too slow to take */
    uint64_t elapsed_us;
};

struct server_address {
    char text[320]; /* as --bus takes it */
};

struct server;

/* Opens nothing. ERR_INPUT for a spec of no known form; ERR_UNSAFE for an address other than loopback, unless that
 * is allowed. */
bool server_check_spec(const char *spec, bool allows_public, struct err *err);

/* Borrows the folder. The tap sees every frame on the wire, with the time of the network's clock. */
struct server *server_new(struct sim_folder *folder, struct bus_tap tap, struct job *job, struct err *err);
/* At most SERVER_LISTENERS_MAX times. */
bool server_listen(struct server *server, const char *spec, bool allows_public, struct server_address *address,
                   struct err *err);
/* As sim_folder_find, and ERR_INPUT for a node that has no serial side. */
struct sim_node *server_find_serial_node(const struct sim_folder *folder, const char *name, struct err *err);
/* Puts such a node's serial side on a pty, whose device goes to `path`. At most SERVER_SERIALS_MAX times. */
bool server_open_serial(struct server *server, struct sim_node *node, struct server_address *path, struct err *err);
/* Serves until the job is asked to stop, which is success. Saves the folder now and then, and at the end even after
 * a failure. */
bool server_run(struct server *server, struct err *err);
const struct server_stats *server_stats(const struct server *server);
void server_free(struct server *server);
