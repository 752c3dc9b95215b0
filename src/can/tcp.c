#include "can/tcp.h"

#include "base/host_clock.h"
#include "base/text.h"
#include "can/stream_wait.h"

#include <errno.h>
#include <netdb.h>
#include <netinet/in.h>
#include <netinet/tcp.h>
#include <poll.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

/* A peer that lost its power or cable says nothing, so a quiet connection is probed. */
#define PROBE_AFTER_S 5
#define PROBE_EVERY_S 2
#define PROBE_COUNT 5

static bool split_address(char *text, struct tcp_address *address) {
    char *host = text, *port = strrchr(text, ':');
    if (!port)
        return false;
    *port++ = 0;
    const size_t length = strlen(host);
    const bool has_brackets = host[0] == '[' && host[length - 1] == ']';
    if (has_brackets) {
        host[length - 1] = 0;
        host++;
    }
    return *host && !strpbrk(host, has_brackets ? "[]/ " : "[]/ :") && *port && !port[strspn(port, "0123456789")] &&
           text_copy(address->host, sizeof address->host, host) &&
           text_copy(address->port, sizeof address->port, port) && strtoul(port, NULL, 10) <= UINT16_MAX;
}

bool tcp_parse_address(const char *text, size_t length, struct tcp_address *address, struct err *err) {
    char copy[2 * sizeof *address]; /* so that what is cut off here is too long anyway */
    snprintf(copy, sizeof copy, "%.*s", (int)length, text);
    const struct shown_text shown = text_shown(copy);
    return split_address(copy, address) ||
           err_set(err, ERR_INPUT, "\"%s\" is not HOST:PORT, such as 127.0.0.1:29536 or [::1]:29536", shown.text);
}

struct tcp_name tcp_format_address(const struct sockaddr *address, socklen_t size) {
    struct tcp_name name = { "?" };
    char host[64], port[8];
    if (getnameinfo(address, size, host, sizeof host, port, sizeof port, NI_NUMERICHOST | NI_NUMERICSERV) != 0)
        return name;
    const char *plain = strncmp(host, "::ffff:", 7) == 0 && strchr(host, '.') ? host + 7 : host; /* IPv4 in IPv6 */
    snprintf(name.text, sizeof name.text, strchr(plain, ':') ? "[%s]:%s" : "%s:%s", plain, port);
    return name;
}

struct tcp_name tcp_peer_name(int fd) {
    union {
        struct sockaddr any;
        struct sockaddr_in v4;
        struct sockaddr_in6 v6;
    } peer = { .v6 = { 0 } };
    socklen_t size = sizeof peer;
    if (getpeername(fd, &peer.any, &size) != 0)
        return (struct tcp_name){ "?" };
    if (peer.any.sa_family == AF_INET6 && IN6_IS_ADDR_LOOPBACK(&peer.v6.sin6_addr)) {
        const in_port_t port = peer.v6.sin6_port;
        peer.v4 =
            (struct sockaddr_in){ .sin_family = AF_INET, .sin_port = port, .sin_addr = { htonl(INADDR_LOOPBACK) } };
    }
    return tcp_format_address(&peer.any, size);
}

static void set_option(int fd, int level, int name, int value) {
    setsockopt(fd, level, name, &value, sizeof value);
}

void tcp_send_at_once(int fd) {
    set_option(fd, IPPROTO_TCP, TCP_NODELAY, 1);
}

/* Returns 0 or an errno. */
static int await_connection(int fd, const struct addrinfo *target, uint64_t limit_us, struct job *job,
                            struct err *err) {
    if (connect(fd, target->ai_addr, target->ai_addrlen) != 0 && errno != EINPROGRESS)
        return errno;
    const uint64_t deadline_us = host_monotonic_us() + limit_us;
    while (!stream_wait(fd, POLLOUT, deadline_us))
        if (!job_continues(job, err) || host_monotonic_us() >= deadline_us)
            return ETIMEDOUT;
    int fault;
    socklen_t size = sizeof fault;
    return getsockopt(fd, SOL_SOCKET, SO_ERROR, &fault, &size) == 0 ? fault : errno;
}

static int connect_to(const struct addrinfo *target, uint64_t limit_us, struct job *job, struct err *err) {
    const int fd = socket(target->ai_family, SOCK_STREAM | SOCK_NONBLOCK | SOCK_CLOEXEC, 0);
    const int fault = fd < 0 ? errno : await_connection(fd, target, limit_us, job, err);
    if (fault) {
        if (fd >= 0)
            close(fd);
        err_format(err, ERR_BUS, "cannot connect to %s: %s",
                   tcp_format_address(target->ai_addr, target->ai_addrlen).text, strerror(fault));
        err_extend(err, "Check the host and port, and that the server is running.");
        return -1;
    }
    tcp_send_at_once(fd);
    set_option(fd, SOL_SOCKET, SO_KEEPALIVE, 1);
    set_option(fd, IPPROTO_TCP, TCP_KEEPIDLE, PROBE_AFTER_S);
    set_option(fd, IPPROTO_TCP, TCP_KEEPINTVL, PROBE_EVERY_S);
    set_option(fd, IPPROTO_TCP, TCP_KEEPCNT, PROBE_COUNT);
    return fd;
}

int tcp_connect(const struct tcp_address *address, uint64_t limit_us, struct job *job, struct err *err) {
    if (strtoul(address->port, NULL, 10) == 0) {
        err_format(err, ERR_INPUT, "cannot connect to port 0; give the port that the server listens on");
        return -1;
    }
    const struct addrinfo wanted = { .ai_socktype = SOCK_STREAM, .ai_flags = AI_NUMERICSERV };
    struct addrinfo *targets;
    const int status = getaddrinfo(address->host, address->port, &wanted, &targets);
    if (status != 0) {
        err_format(err, ERR_BUS, "cannot find the host \"%s\": %s", text_shown(address->host).text,
                   gai_strerror(status));
        return -1;
    }
    int fd = -1;
    for (const struct addrinfo *target = targets; job_continues(job, err) && target; target = target->ai_next)
        if ((fd = connect_to(target, limit_us, job, err)) >= 0)
            break;
    freeaddrinfo(targets);
    return fd;
}
