#include "devices/co401memory1/driver.h"

#include "devices/identify.h"

static bool recognise(const struct identity *identity) {
    return text_equal_nocase(identity->name, "CO401Memory1");
}

const struct device_driver co401memory1_driver = { .model = DEVICE_CO401MEMORY1,
                                                   .name = "CO401Memory1",
                                                   .recognise = recognise };
