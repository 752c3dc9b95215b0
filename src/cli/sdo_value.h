/* What the sdo commands share. */
#pragma once

#include "cli/cli.h"
#include "devices/known_objects.h"

extern const struct cli_option option_hex;

/* Loads --eds, if it is given. */
bool cli_known_objects(struct cli *cli, struct known_objects *known, struct err *err);
/* For a value whose type nobody knows: text if it looks like it, else an unsigned number if it has such a size. */
const struct value_type *sdo_guess_type(const struct buffer *value);
/* {"index", "sub", "type", "size", "value"}. `text` is from value_format; NULL leaves the value out. */
void sdo_add_json(cJSON *item, struct object object, const struct value_type *type, const struct buffer *value,
                  const char *text, bool hex);

bool run_sdo_dump(struct cli *cli, struct err *err);
