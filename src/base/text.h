/* Text inside the program is UTF-8. These convert it for devices and make it safe to show. */
#pragma once

#include "base/buffer.h"

/* Decodes the character at `text`, of which `size` > 0 bytes can be read. Returns its length, or 0 if malformed. */
size_t utf8_decode(const char *text, size_t size, uint32_t *code_point);
/* Writes 1..4 bytes and returns their number. */
size_t utf8_encode(uint32_t code_point, char *out);
bool utf8_is_valid(const char *text, size_t size);

uint32_t cp1252_decode(uint8_t byte);

/* Room for `length` Windows-1252 bytes as UTF-8, with the NUL. */
#define TEXT_CAPACITY(length) (3 * (length) + 1)

/* A device's name field: ends at the first NUL and loses its trailing blanks. Every other byte survives a round
 * trip. `out` holds TEXT_CAPACITY(size). */
void text_from_cp1252(const uint8_t *bytes, size_t size, char *out);
/* Joins decomposed accents, and does not pad. ERR_INPUT if a character has no code or `capacity` is too small. */
bool text_to_cp1252(const char *text, uint8_t *out, size_t capacity, size_t *size, struct err *err);
/* Joins a letter and a following combining accent in place, for the letters of Windows-1252. */
void text_compose(char *text);

/* Appends `text` with control characters, direction marks and malformed bytes spelt as \xNN or \uNNNN. */
bool text_escape(struct buffer *out, const char *text, size_t size);

struct shown_text {
    char text[256];
};
/* Untrusted text, escaped and cut to fit a message or a table: printf("%s", text_shown(name).text). */
struct shown_text text_shown(const char *text);

/* Removes leading and trailing white space in place, and returns the new start. */
char *text_trim(char *text);
/* Ignores letter case, for the letters of Windows-1252. */
bool text_equal_nocase(const char *a, const char *b);
bool text_has_suffix_nocase(const char *text, const char *suffix);
/* Copies what fits, without splitting a character. Returns whether that was all. */
bool text_copy(char *out, size_t capacity, const char *text);

/* Finds the known word nearest to a mistyped one. Start as { .given = word }, then offer each known word. */
struct suggestion {
    const char *given, *best;
    size_t distance;
};
void suggestion_offer(struct suggestion *suggestion, const char *known);
/* Whether `best` is near enough to be a likely typing error. */
bool suggestion_is_close(const struct suggestion *suggestion);
