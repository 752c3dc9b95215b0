/* The CR3101's clock, object 2010. */
#pragma once

#include "devices/clock.h"

extern const struct device_clock cr3101_clock;
