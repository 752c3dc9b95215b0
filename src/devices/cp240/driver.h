/* The CP240. */
#pragma once

#include "devices/driver.h"

extern const struct device_driver cp240_driver;
