#include "can/stream_wait.h"

#include "base/host_clock.h"
#include "base/quantity.h"

#include <poll.h>
#include <stddef.h>

int stream_wait(int fd, int events, uint64_t deadline_us) {
    const uint64_t now_us = host_monotonic_us();
    const uint64_t left_us = deadline_us > now_us ? deadline_us - now_us : 0;
    const uint64_t seconds = left_us / US_PER_S;
    const struct timespec left = { .tv_sec = (time_t)(seconds < INT32_MAX ? seconds : INT32_MAX),
                                   .tv_nsec = (long)(left_us % US_PER_S * 1000) };
    struct pollfd watched = { .fd = fd, .events = (short)events };
    return ppoll(&watched, 1, &left, NULL) > 0 ? watched.revents : 0;
}
