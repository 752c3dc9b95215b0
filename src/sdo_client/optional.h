/* Reading objects that a device may lack. Some refuse such a read, and some keep silent, so after a silence these
 * check that the node still lives. They fail only if it does not, or if the bus does. */
#pragma once

#include "sdo_client/client.h"

/* Where *present is false, `err` says why. */
bool sdo_read_optional(struct sdo_client *client, struct object object, const struct value_type *type,
                       struct buffer *data, bool *present, struct err *err);
/* *value is 0 if it is not present. `present` may be NULL. */
bool sdo_read_optional_number(struct sdo_client *client, struct object object, size_t size, uint32_t *value,
                              bool *present, struct err *err);
/* The text is empty if it is not present. For showing only: what does not fit is cut. */
bool sdo_read_optional_text(struct sdo_client *client, struct object object, char *text, size_t capacity,
                            struct err *err);

/* Whether the node answered, but refused or gave a value of another size. */
bool sdo_is_unfit(const struct err *err);
