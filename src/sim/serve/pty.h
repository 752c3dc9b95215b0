/* A pseudo-terminal whose device other programs open. */
#pragma once

#include "sim/serve/server.h"

struct pty {
    struct server_address path; /* of the device */
    int master;
    int device; /* -1 unless the server holds it. While nobody does, the master reports a hang-up without end */
};

/* Opens the master, which does not block, and holds the device. Call pty_close even after a failure. */
bool pty_open(struct pty *pty, struct err *err);
/* Also undoes whatever the last client left: its line discipline, its settings and the bytes that it did not read. */
bool pty_hold_device(struct pty *pty, struct err *err);
/* On a pty, exclusive mode would outlast a client that is killed, and lock everyone out. */
void pty_end_exclusive_mode(const struct pty *pty);
void pty_close(struct pty *pty);
