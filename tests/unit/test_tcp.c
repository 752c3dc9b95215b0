#include "base/bytes.h"
#include "can/real_bus.h"
#include "can/tcp.h"

#include <criterion/criterion.h>
#include <netinet/in.h>
#include <stdio.h>
#include <string.h>
#include <unistd.h>

Test(tcp, an_address_is_a_host_and_a_port) {
    struct tcp_address address;
    struct err err;
    cr_assert(tcp_parse_address("[::1]:65535/can0", 11, &address, &err));
    cr_expect_str_eq(address.host, "::1");
    cr_expect_str_eq(address.port, "65535");
    static const char *const bad[] = {
        "", ":1", "a", "a:", "a:65536", "a:-1", "a:1x", "::1:5", "[::1]", "[]:1", "[:1"
    };
    for (size_t i = 0; i < COUNT_OF(bad); i++)
        cr_expect_not(tcp_parse_address(bad[i], strlen(bad[i]), &address, &err), "%s", bad[i]);
}

Test(tcp, a_bus_has_one_identity_however_its_host_is_spelt) {
    struct sockaddr_in place = { .sin_family = AF_INET, .sin_addr = { htonl(INADDR_LOOPBACK) } };
    socklen_t size = sizeof place;
    const int listener = socket(AF_INET, SOCK_STREAM, 0);
    cr_assert(bind(listener, (struct sockaddr *)&place, size) == 0 && listen(listener, 1) == 0 &&
              getsockname(listener, (struct sockaddr *)&place, &size) == 0);
    char address[64], identity[64];
    snprintf(address, sizeof address, "tcp://localhost:%u", ntohs(place.sin_port));
    snprintf(identity, sizeof identity, "slcan:127.0.0.1:%u", ntohs(place.sin_port));
    struct err err;
    struct bus *bus = slcan_open(address, 0, NULL, &err);
    cr_assert_not_null(bus, "%s", err.text);
    cr_expect_str_eq(bus->identity, identity);
    close(listener);
    cr_expect(bus_close(bus, &err), "%s", err.text);
}
