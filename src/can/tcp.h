/* TCP addresses and connections. */
#pragma once

#include "base/job.h"

#include <stddef.h>
#include <sys/socket.h>

#define TCP_CONNECT_LIMIT_US UINT64_C(5000000)

/* As getaddrinfo takes them. */
struct tcp_address {
    char host[256]; /* without brackets */
    char port[6];   /* 0..65535 */
};

/* HOST:PORT or [IPV6]:PORT, which must fill `length` characters. Fails with ERR_INPUT. */
bool tcp_parse_address(const char *text, size_t length, struct tcp_address *address, struct err *err);

struct tcp_name {
    char text[80];
};
/* Numeric, as 127.0.0.1:29536 or [::1]:29536. */
struct tcp_name tcp_format_address(const struct sockaddr *address, socklen_t size);
/* That form for the other end of a connection, but with 127.0.0.1 for ::1 too, since localhost may mean either. */
struct tcp_name tcp_peer_name(int fd);

/* Tries each address of the host for `limit_us`. Returns a non-blocking socket without delay, or -1 with ERR_BUS
 * (ERR_INPUT for port 0). */
int tcp_connect(const struct tcp_address *address, uint64_t limit_us, struct job *job, struct err *err);
/* Has small writes sent at once (TCP_NODELAY). */
void tcp_send_at_once(int fd);
