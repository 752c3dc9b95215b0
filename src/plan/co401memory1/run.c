#include "plan/device.h"

static const char *const keys[] = { NULL };

const struct plan_device co401memory1_plan_device = { .model = DEVICE_CO401MEMORY1, .keys = keys };
