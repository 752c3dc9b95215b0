/* Emergency codes and the error register, in words (CiA 301, 7.2.7 and 7.5.2.2). */
#pragma once

#include "base/buffer.h"

#define EMCY_DETAIL_BYTES 5

/* The standard's meaning of the code, or of its class; never NULL. */
const char *emcy_standard_text(uint16_t code);
/* Appends the bits that are set, as "generic, voltage", or "no error". */
bool error_register_text(uint8_t bits, struct buffer *text);
