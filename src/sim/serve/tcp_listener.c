#include "base/quantity.h"
#include "base/text.h"
#include "can/tcp.h"
#include "sim/serve/listeners.h"

#include <errno.h>
#include <netdb.h>
#include <netinet/in.h>
#include <netinet/tcp.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

/* Left to itself, the kernel would keep megabytes of old frames for a client that does not read. */
#define SEND_BUFFER_BYTES 32768
/* Probes find a client that lost its power or cable, and free its place. */
#define PROBE_INTERVAL_S 5
/* Out of descriptors, the socket stays readable, and the loop would spin. */
#define ACCEPT_RETRY_US (100 * US_PER_MS)

struct tcp_listener {
    struct endpoint endpoint;
    const struct dialect *dialect;
    int fd;
    uint64_t retry_us;
};

union socket_address {
    struct sockaddr any;
    struct sockaddr_in v4;
    struct sockaddr_in6 v6;
};

struct local_address {
    union socket_address as;
    socklen_t size;
};

static bool is_loopback(const union socket_address *address) {
    if (address->any.sa_family == AF_INET)
        return ntohl(address->v4.sin_addr.s_addr) >> 24 == IN_LOOPBACKNET;
    return IN6_IS_ADDR_LOOPBACK(&address->v6.sin6_addr);
}

/* No name is looked up, so what is checked is what is bound. */
static bool resolve(const char *text, bool allows_public, struct local_address *local, struct err *err) {
    struct tcp_address address;
    if (!tcp_parse_address(text, strlen(text), &address, err))
        return false;
    const char *host = text_equal_nocase(address.host, "localhost") ? "127.0.0.1" : address.host;
    const struct addrinfo wanted = { .ai_socktype = SOCK_STREAM, .ai_flags = AI_NUMERICHOST | AI_NUMERICSERV };
    struct addrinfo *found;
    if (getaddrinfo(host, address.port, &wanted, &found) != 0)
        return err_set(err, ERR_INPUT, "\"%s\" is neither localhost nor an address in numbers, such as 127.0.0.1",
                       text_shown(host).text);
    *local = (struct local_address){ .size = found->ai_addrlen };
    memcpy(&local->as, found->ai_addr, found->ai_addrlen);
    freeaddrinfo(found);
    if (allows_public || is_loopback(&local->as))
        return true;
    err_format(err, ERR_UNSAFE, "%s is not a loopback address, and the protocol lets anyone in", text_shown(host).text);
    return err_hint(err, "Use 127.0.0.1, or add --public on a network that you trust.");
}

bool tcp_listener_check(const char *address, bool allows_public, struct err *err) {
    struct local_address local;
    return resolve(address, allows_public, &local, err);
}

static void set_option(int fd, int level, int name, int value) {
    (void)setsockopt(fd, level, name, &value, sizeof value);
}

static struct endpoint_wait wait_for(const struct endpoint *endpoint) {
    const struct tcp_listener *listener = (const struct tcp_listener *)endpoint;
    if (endpoint->server->network->now_us < listener->retry_us)
        return (struct endpoint_wait){ .wake_us = listener->retry_us };
    return (struct endpoint_wait){ .fd = listener->fd, .events = POLLIN, .wake_us = SIM_NEVER };
}

static bool serve(struct endpoint *endpoint, short events, struct err *err) {
    struct tcp_listener *listener = (struct tcp_listener *)endpoint;
    struct server *server = endpoint->server;
    if (!events)
        return true;
    const int fd = accept4(listener->fd, NULL, NULL, SOCK_NONBLOCK | SOCK_CLOEXEC);
    if (fd < 0) {
        if (errno != EAGAIN && errno != ECONNABORTED)
            listener->retry_us = server->network->now_us + ACCEPT_RETRY_US;
        return true;
    }
    if (server->client_count == SERVER_CLIENTS_MAX) {
        if (server->stats.refused++ == 0)
            job_warn(server->job, "refused a client: a server takes %d at a time", SERVER_CLIENTS_MAX);
        close(fd);
        return true;
    }
    tcp_send_at_once(fd);
    set_option(fd, SOL_SOCKET, SO_SNDBUF, SEND_BUFFER_BYTES);
    set_option(fd, SOL_SOCKET, SO_KEEPALIVE, 1);
    set_option(fd, IPPROTO_TCP, TCP_KEEPIDLE, PROBE_INTERVAL_S);
    set_option(fd, IPPROTO_TCP, TCP_KEEPINTVL, PROBE_INTERVAL_S);
    return client_start(server, fd, listener->dialect, (struct client_owner){ 0 }, err);
}

static void free_listener(struct endpoint *endpoint) {
    struct tcp_listener *listener = (struct tcp_listener *)endpoint;
    if (listener->fd >= 0)
        close(listener->fd);
    free(listener);
}

bool tcp_listener_open(struct server *server, const char *address, bool allows_public, const struct dialect *dialect,
                       struct server_address *bound, struct err *err) {
    static const struct endpoint_ops ops = { .wait = wait_for, .serve = serve, .free = free_listener };
    struct local_address local;
    if (!resolve(address, allows_public, &local, err))
        return false;
    struct tcp_listener *listener = calloc(1, sizeof *listener);
    if (!listener)
        return err_no_memory(err);
    const int fd = socket(local.as.any.sa_family, SOCK_STREAM | SOCK_NONBLOCK | SOCK_CLOEXEC, 0);
    listener->dialect = dialect;
    listener->fd = fd;
    server_add(server, &listener->endpoint, &ops);
    if (fd < 0)
        return err_set(err, ERR_BUS, "cannot listen: %s", strerror(errno));
    set_option(fd, SOL_SOCKET, SO_REUSEADDR, 1);
    if (bind(fd, &local.as.any, local.size) != 0 || listen(fd, SOMAXCONN) != 0 ||
        getsockname(fd, &local.as.any, &local.size) != 0) {
        err_format(err, ERR_BUS, "cannot listen: %s", strerror(errno));
        return err_hint(err, "Give an address of this host and a free port; port 0 picks one.");
    }
    text_copy(bound->text, sizeof bound->text, tcp_format_address(&local.as.any, local.size).text);
    return true;
}
