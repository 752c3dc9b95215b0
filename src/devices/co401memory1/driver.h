/* The CO401Memory1. */
#pragma once

#include "devices/driver.h"

extern const struct device_driver co401memory1_driver;
