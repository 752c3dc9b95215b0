#include "can/claim.h"

#include "base/quantity.h"

#include <errno.h>
#include <stdio.h>
#include <string.h>
#include <sys/socket.h>
#include <sys/un.h>
#include <unistd.h>
#include <zlib.h>

#define RETRY_INTERVAL_US (20 * US_PER_MS)
#define NOTE_AFTER_US US_PER_S

/* A claim is a name in the abstract socket namespace: it holds across users, needs no folder, and ends with the
 * process however that ends. Like CAN interfaces, such names belong to a network namespace. */
static bool try_claim(int fd, const struct bus *bus, uint8_t node) {
    struct sockaddr_un address = { .sun_family = AF_UNIX };
    const unsigned long checksum = crc32(0, (const Bytef *)bus->identity, (uInt)strlen(bus->identity));
    snprintf(address.sun_path + 1, sizeof address.sun_path - 1, "canmem %u %08lx %.64s", node, checksum, bus->identity);
    return bind(fd, (const struct sockaddr *)&address, sizeof address) == 0;
}

static bool pause_on(struct bus *bus, struct err *err) {
    return bus_wait_until(bus, bus_now_us(bus) + RETRY_INTERVAL_US, err); /* drops the other run's answers */
}

static bool await_claim(int fd, struct bus *bus, uint8_t node, struct err *err) {
    uint64_t waited_us = 0;
    for (; !try_claim(fd, bus, node); waited_us += RETRY_INTERVAL_US) {
        if (errno != EADDRINUSE)
            return err_errno(err, "cannot reserve node %u", node);
        if (waited_us == NOTE_AFTER_US)
            job_note(bus->job, "waiting for another canmem that is using node %u", node);
        if (!pause_on(bus, err))
            return false;
    }
    return waited_us == 0 || pause_on(bus, err);
}

bool bus_claim_node(struct bus *bus, uint8_t node, struct err *err) {
    struct bus *owner = bus->parent ? bus->parent : bus;
    struct bus_claim *claim = &owner->claims[node % BUS_CLAIMS];
    if (claim->is_held || owner->is_virtual || !owner->identity[0]) /* a virtual network is locked as a whole */
        return true;
    const int fd = socket(AF_UNIX, SOCK_STREAM | SOCK_CLOEXEC, 0);
    if (fd < 0)
        return err_errno(err, "cannot reserve node %u", node);
    if (!await_claim(fd, bus, node, err)) {
        close(fd);
        return false;
    }
    *claim = (struct bus_claim){ .is_held = true, .fd = fd };
    return true;
}

void bus_release_claims(struct bus *bus) {
    for (size_t i = 0; i < BUS_CLAIMS; i++) {
        if (bus->claims[i].is_held)
            close(bus->claims[i].fd);
        bus->claims[i].is_held = false;
    }
}
