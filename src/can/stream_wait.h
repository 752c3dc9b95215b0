/* Sleeping on one file descriptor. */
#pragma once

#include <stdint.h>

/* Returns poll's events, or 0 at the deadline (host_monotonic_us) or after a signal. A negative `fd` only sleeps. */
int stream_wait(int fd, int events, uint64_t deadline_us);
