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

/* float_text in two steps. Taking each step for many values in turn lets the processor work on several at once. */
struct float_spelling {
    uint32_t bits;
    /* The rest means something only for a finite number other than zero. */
    uint32_t digits; /* nine, of which the first is not zero */
    uint64_t rest;   /* all but the first, as a digit_word */
    int count;       /* without the zeros at the end */
    int exponent;    /* of the first digit */
};

/* Fills in the rest of each from its `bits`. */
void float_spell(struct float_spelling *numbers, size_t count);
size_t float_spelling_text(const struct float_spelling *number, char *out);
