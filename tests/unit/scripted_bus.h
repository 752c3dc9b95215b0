/* A bus whose other end follows a script, on a virtual clock. */
#pragma once

#include "sdo_client/client.h"

/* Script lines are "> 605#40..." for a frame that must be sent next, "< 585#43..." for one that then arrives,
 * "+250" for milliseconds that pass before the next arrival, and "!" for a signal. */
struct scripted_bus {
    struct bus bus;
    struct job job;
    struct sdo_client client; /* for node 5 */
    const char *const *next;
    uint64_t now_us, due_us;
    struct buffer data;
    struct err err;
    char warnings[2048];
};

#define SCRIPT(...) ((const char *const[]){ __VA_ARGS__, NULL })

void scripted_bus_init(struct scripted_bus *script, const char *const *lines);
/* Fails the test if lines are left. */
void scripted_bus_finish(struct scripted_bus *script);
