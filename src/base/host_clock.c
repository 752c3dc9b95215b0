#include "base/host_clock.h"

#include <time.h>

static int64_t read_clock_us(clockid_t clock) {
    struct timespec now;
    clock_gettime(clock, &now);
    return (int64_t)now.tv_sec * 1000000 + now.tv_nsec / 1000;
}

uint64_t host_monotonic_us(void) {
    return (uint64_t)read_clock_us(CLOCK_MONOTONIC);
}

int64_t host_epoch_us(void) {
    return read_clock_us(CLOCK_REALTIME);
}

int64_t host_civil_us(void) {
    const int64_t now_us = host_epoch_us();
    const time_t seconds = (time_t)(now_us / 1000000);
    struct tm local;
    return localtime_r(&seconds, &local) ? now_us + (int64_t)local.tm_gmtoff * 1000000 : now_us;
}
