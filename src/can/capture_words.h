/* Taking a line of a capture apart, for the formats that are columns of words. */
#pragma once

#include "can/capture.h"

#include <string.h>

/* A part of a line. It is not NUL-terminated. */
struct word {
    const char *text;
    size_t length;
};

/* Moves *at past the next word, which is empty at the end of the line. */
struct word word_next(const char **at);

static inline bool word_is(struct word word, const char *text) {
    return word.length == strlen(text) && memcmp(word.text, text, word.length) == 0;
}

/* Ignores letter case. The list ends with NULL. */
bool word_is_one_of(struct word word, const char *const *texts);
#define WORD_IS_ANY(word, ...) word_is_one_of(word, (const char *const[]){ __VA_ARGS__, NULL })

/* Digits only, in base 10 or 16. */
bool word_to_number(struct word word, unsigned base, uint32_t max, uint32_t *value);
/* A number with a decimal point or comma, times 10^decimals and below 10^18. Further decimals are dropped. */
bool word_to_scaled(struct word word, unsigned decimals, int64_t *value);
bool word_to_interface(struct word word, struct capture_frame *frame);

/* Sets the identifier, within the range that frame->extended allows. */
bool word_to_id(struct word word, unsigned base, struct frame *frame);
/* Sets the length from a length code, of which 9 to 15 mean eight bytes. */
bool word_to_length(struct word word, unsigned base, struct frame *frame);
/* Takes frame->length bytes. In base 16 each has two digits, so that a line which is cut short gives no frame. */
bool words_to_data(const char **at, unsigned base, struct frame *frame);
