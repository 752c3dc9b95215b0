/* What the host knows about each built-in device. A new one is a folder, a value here, and a row in driver.c. */
#pragma once

#include "canopen/dictionary.h"
#include "devices/clock.h"
#include "devices/facts.h"
#include "sdo_client/client.h"

enum device_model { DEVICE_OTHER, DEVICE_CR3101, DEVICE_CR2512, DEVICE_CO401MEMORY1, DEVICE_CP240 };

struct identity;

struct device_driver {
    enum device_model model;
    const char *name;    /* as plans spell it */
    const char *alias;   /* its name as a virtual model, if that differs */
    const char *product; /* "ifm CANmem data logger" */
    bool (*recognise)(const struct identity *identity);
    void (*describe)(struct dictionary *dictionary);

    /* The rest is optional. */

    /* The entries of 1003, where its sub-index 0 cannot be trusted to count them. */
    unsigned history_size;
    /* For an object whose type depends on the device's settings. Leaves other types alone. */
    bool (*refine_type)(struct sdo_client *client, struct object object, const struct value_type **type,
                        struct err *err);
    /* Appends the device's own words for an EMCY, or nothing if it has none. `detail` is the manufacturer's bytes,
     * of which an entry of the error history may hold only the first two, followed by zeros. */
    void (*explain_emcy)(uint16_t code, const uint8_t *detail, struct buffer *text);
    /* Adds what `info` shows beyond the standard objects. Only reads. */
    bool (*add_facts)(struct sdo_client *client, struct facts *facts, struct err *err);
    const struct device_clock *clock;
};

/* NULL past the last. */
const struct device_driver *device_driver_at(size_t position);
/* NULL for DEVICE_OTHER. */
const struct device_driver *device_driver(enum device_model model);
/* "CR3101"; NULL for DEVICE_OTHER. */
const char *device_model_name(enum device_model model);
/* Appends the device's words for an EMCY, or else the standard's. */
bool device_explain_emcy(enum device_model model, uint16_t code, const uint8_t *detail, struct buffer *text);
