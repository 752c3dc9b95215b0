#include "devices/cr2512/driver.h"

#include "devices/identify.h"

static bool recognise(const struct identity *identity) {
    return text_equal_nocase(identity->name, "CR2512");
}

const struct device_driver cr2512_driver = { .model = DEVICE_CR2512, .name = "CR2512", .recognise = recognise };
