/* Untrusted text inside CSV and JSON. Each appends, and leaves a lack of memory in out->failed. */
#pragma once

#include "base/buffer.h"

/* Quoted as RFC 4180 has it, if it holds a quote or the separator of any dialect. */
void quote_csv(struct buffer *out, const char *text);
/* A JSON string, with \u escapes also for whatever a terminal or a web page would act on. */
void quote_json(struct buffer *out, const char *text);
