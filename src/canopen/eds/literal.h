/* How an EDS spells values. Each reader accepts a NULL pair, as a key that is not there. */
#pragma once

#include "canopen/eds/sections.h"

#define LITERAL_CAPACITY 128

/* Copies the value without its comment. One that is too long for any number or keyword becomes "...". */
void literal_word(const struct pair *pair, char word[LITERAL_CAPACITY], struct findings *findings);
/* For a type with a size. An empty value is not given. False, with no finding, for one that cannot be read. */
bool literal_number(const struct pair *pair, const struct value_type *type, struct dictionary_number *number,
                    struct findings *findings);
/* A count, code or flag up to `max`; `otherwise` if it is missing or, with a finding, unreadable. */
uint32_t literal_unsigned(const struct pair *pair, uint32_t max, uint32_t otherwise, struct findings *findings);
/* A key that is a decimal or 0x number. */
bool literal_key(const struct pair *pair, uint32_t max, uint32_t *number);
/* Replaces `bytes` with the value of a type that has no size. False if it cannot be read. */
bool literal_bytes(const struct pair *pair, const struct value_type *type, struct buffer *bytes,
                   struct findings *findings);
/* A name, which may be kept in `storage`. NULL if it is missing or empty. */
const char *literal_text(const struct pair *pair, struct buffer *storage);

/* Whether a < b, as numbers of the type. */
bool literal_less(const struct value_type *type, uint64_t a, uint64_t b);
