#include "plan/device.h"

static const char *const keys[] = { NULL };

const struct plan_device cr2512_plan_device = { .model = DEVICE_CR2512, .keys = keys };
