#include "devices/cp240/driver.h"

#include "devices/identify.h"

static bool recognise(const struct identity *identity) {
    return text_equal_nocase(identity->name, "CP240");
}

const struct device_driver cp240_driver = { .model = DEVICE_CP240, .name = "CP240", .recognise = recognise };
