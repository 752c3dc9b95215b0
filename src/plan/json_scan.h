/* A strict pass over JSON text, ahead of cJSON, which keeps no positions, gives no reasons, and quietly accepts or
 * alters some faulty input. */
#pragma once

#include "base/err.h"

#include <stddef.h>

#define JSON_NESTING_LIMIT 16
#define JSON_VALUE_LIMIT 200000
#define JSON_NUMBER_LIMIT 40 /* characters */

struct json_token {
    unsigned line;         /* of the value, or of its key */
    size_t offset, length; /* of the value's text */
};

struct json_scan {
    struct json_token *tokens; /* every value, in the order in which they begin; the caller frees it */
    size_t count;
    unsigned line; /* after a failure, where the fault is */
};

/* Checks `size` bytes, which a NUL follows, and blanks out their `//` comments. The caller adds the place to errors. */
bool json_scan(char *text, size_t size, struct json_scan *scan, struct err *err);
