/* The CR2512. */
#pragma once

#include "devices/driver.h"

extern const struct device_driver cr2512_driver;
