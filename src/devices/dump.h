/* Reading all of a node's objects. */
#pragma once

#include "devices/known_objects.h"

struct dumped_object {
    struct object object;
    const struct dictionary_entry *entry; /* NULL for one that was found by probing */
    const struct value_type *type;        /* NULL if unknown */
    const struct buffer *value;           /* NULL if the device gave none, although it is described as having one */
    const struct err *failure;            /* then says why */
};

struct dump {
    uint16_t first_index, last_index;
    bool probes; /* tries every index of the range on a device that is not described, instead of the standard ones */
    void (*visit)(void *context, const struct dumped_object *object);
    void *context;
};

/* Passes over write-only objects, and over domains, which can be large. */
bool device_dump(struct sdo_client *client, struct known_objects *known, const struct dump *dump, struct err *err);
