/* The host's clocks. Protocol code asks its bus for the time instead. */
#pragma once

#include <stdint.h>

uint64_t host_monotonic_us(void);
/* Since the Unix epoch. */
int64_t host_epoch_us(void);
/* What a wall clock in the host's zone shows, in civil microseconds. */
int64_t host_civil_us(void);
