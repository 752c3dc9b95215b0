#include "plan/device.h"

static const char *const keys[] = { NULL };

const struct plan_device cp240_plan_device = { .model = DEVICE_CP240, .keys = keys };
