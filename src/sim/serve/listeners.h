/* The kinds of listener. Each adds itself to the server. */
#pragma once

#include "sim/serve/client.h"

/* `address` is ADDR:PORT. */
bool tcp_listener_check(const char *address, bool allows_public, struct err *err);
/* `bound` gets ADDR:PORT with the port in use. */
bool tcp_listener_open(struct server *server, const char *address, bool allows_public, const struct dialect *dialect,
                       struct server_address *bound, struct err *err);
/* `path` gets the device that a client opens. */
bool pty_listener_open(struct server *server, const struct dialect *dialect, struct server_address *path,
                       struct err *err);
bool interface_listener_open(struct server *server, const char *interface, struct err *err);
