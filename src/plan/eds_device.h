/* A node that is known only by its EDS or DCF. */
#pragma once

#include "devices/eds_match.h"
#include "plan/device.h"

extern const struct plan_device eds_plan_device;

/* The built-in device that the file describes, or else eds_plan_device. */
const struct plan_device *plan_device_described_by(const struct eds *eds);
