/* A report that is built once for both readers: lines for people, and a JSON object for scripts. */
#pragma once

#include "base/buffer.h"

#include <cjson/cJSON.h>

struct facts {
    struct buffer text; /* escaped for a terminal */
    cJSON *json;
    bool failed; /* memory ran out; it stays set, so a run of additions needs one check */
};

void facts_init(struct facts *facts);
void facts_free(struct facts *facts);

/* A line for people. An empty label continues the one above. */
void facts_line(struct facts *facts, const char *label, const char *format, ...) PRINTF_LIKE(3, 4);
/* Hands `value` over to an object in the document, or with a NULL key to an array, and returns it. */
cJSON *facts_put(struct facts *facts, cJSON *parent, const char *key, cJSON *value);

/* For both readers. An empty text is null in JSON, and no line. */
void facts_text(struct facts *facts, const char *key, const char *label, const char *text);
/* For both readers; people get it in hexadecimal. */
void facts_code(struct facts *facts, const char *key, const char *label, uint32_t code);
