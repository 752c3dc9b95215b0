/* JSON laid out for people who will edit it. */
#pragma once

#include "plan/json.h"

/* Appends the document, with every control character escaped. Its numbers are whole. Returns !text->failed. */
bool json_write(const cJSON *document, struct buffer *text);
