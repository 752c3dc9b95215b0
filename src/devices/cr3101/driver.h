/* The ifm CR3101 data logger. */
#pragma once

#include "devices/driver.h"

extern const struct device_driver cr3101_driver;
