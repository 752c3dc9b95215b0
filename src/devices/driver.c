#include "devices/driver.h"

#include "base/bytes.h"
#include "canopen/emcy.h"
#include "devices/co401memory1/driver.h"
#include "devices/cp240/driver.h"
#include "devices/cr2512/driver.h"
#include "devices/cr3101/driver.h"

static const struct device_driver *const drivers[] = { &cr3101_driver, &cr2512_driver, &co401memory1_driver,
                                                       &cp240_driver };

const struct device_driver *device_driver_at(size_t position) {
    return position < COUNT_OF(drivers) ? drivers[position] : NULL;
}

const struct device_driver *device_driver(enum device_model model) {
    for (size_t i = 0; i < COUNT_OF(drivers); i++)
        if (drivers[i]->model == model)
            return drivers[i];
    return NULL;
}

const char *device_model_name(enum device_model model) {
    const struct device_driver *driver = device_driver(model);
    return driver ? driver->name : NULL;
}

bool device_explain_emcy(enum device_model model, uint16_t code, const uint8_t *detail, struct buffer *text) {
    const struct device_driver *driver = device_driver(model);
    const size_t start = text->size;
    if (driver && driver->explain_emcy)
        driver->explain_emcy(code, detail, text);
    return buffer_append_text(text, text->size > start ? "" : emcy_standard_text(code));
}
