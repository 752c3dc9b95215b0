/* A node's objects as the bus sees them: with access rights, sizes, limits and the model's hooks. */
#pragma once

#include "sim/node.h"

/* Appends the value. */
enum sdo_abort sim_object_read(struct sim_node *node, struct object object, struct buffer *value);
enum sdo_abort sim_object_write(struct sim_node *node, struct object object, const uint8_t *value, size_t size);
/* As the device's own application would: nothing is checked, and the services learn of it, so a PDO may follow. */
enum sdo_abort sim_object_set(struct sim_node *node, const struct dictionary_entry *entry, const uint8_t *value,
                              size_t size);

struct sim_size_range {
    size_t min, max;
};
/* Whether the object can be written at all, and with how many bytes. */
enum sdo_abort sim_object_write_sizes(const struct sim_node *node, struct object object, struct sim_size_range *range);
enum sdo_abort sim_size_check(struct sim_size_range range, size_t size);
