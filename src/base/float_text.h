/* The shortest decimal text that reads back to the same bits. */
#pragma once

#include <stddef.h>
#include <stdint.h>

/* Room that both functions need, whatever they return. */
#define FLOAT_TEXT_CAPACITY 48

/* Plain notation from 1e-4 up to 1e16 (0.1, 100, -0), else 1e+16 or 1.5e-07; or nan, inf, -inf.
 * They return the length, and end the text with a NUL. */
size_t float_text(uint32_t bits, char *out);
size_t double_text(double value, char *out);
