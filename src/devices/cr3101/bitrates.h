/* The CR3101's bit-rate codes (20F2, 20F3). Other devices number theirs differently. */
#pragma once

#include <stdint.h>

/* 0 for a code that it does not have. */
static inline uint32_t cr3101_bitrate_of(uint32_t code) {
    static const uint32_t bitrates[] = { 1000000, 500000, 250000, 125000, 100000, 50000, 20000, 10000 };
    return code < sizeof bitrates / sizeof bitrates[0] ? bitrates[code] : 0;
}
