/* Numbers as spreadsheets and PLC programmers write them: 1234.5, 1.234,5, 1 234, 1E+03, 0xFF, 16#FF, 2#1010, nan. */
#pragma once

#include "base/value.h"
#include "csv/conventions.h"
#include "records/units.h"

#define NUMBER_LENGTH_LIMIT 100

/* Gives the bits of `type`, which is a number of at most 4 bytes. `cell` is trimmed. With `units` that are scaled, it
 * holds an engineering value, and *was_rounded is set if that lay between two raw ones. ERR_INPUT says why not. */
bool cell_to_value(const char *cell, const struct value_type *type, const struct component_units *units,
                   struct conventions *conventions, uint32_t *bits, bool *was_rounded, struct err *err);
