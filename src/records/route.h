/* The addresses of a file in the order of their age. */
#pragma once

#include <stdint.h>

struct run {
    uint32_t first, count;
};

/* A ring that has wrapped needs both runs. Positions count through them from 0, oldest first, and those in
 * begin .. end - 1 are wanted. */
struct route {
    struct run older, newer;
    uint32_t begin, end;
};

static inline uint32_t route_length(const struct route *route) {
    return route->older.count + route->newer.count;
}

static inline uint32_t route_address(const struct route *route, uint32_t position) {
    return position < route->older.count ? route->older.first + position
                                         : route->newer.first + (position - route->older.count);
}
