#include "base/text.h"

#include <ctype.h>
#include <stdio.h>
#include <string.h>
#include <strings.h>

#define ESCAPE_CAPACITY 12
#define SUGGESTION_LENGTH_LIMIT 64

static bool steers_the_display(uint32_t code) {
    return (code >= 0x80 && code < 0xA0) || code == 0x61C || code == 0x200E || code == 0x200F ||
           (code >= 0x2028 && code <= 0x202E) || (code >= 0x2066 && code <= 0x2069);
}

/* Spells the first character safely, and returns the number of bytes that it had. */
static size_t escape_one(const char *text, size_t size, char out[ESCAPE_CAPACITY]) {
    uint32_t code;
    const size_t length = utf8_decode(text, size, &code);
    if (length == 0 || code < 0x20 || code == 0x7F) {
        snprintf(out, ESCAPE_CAPACITY, "\\x%02X", (uint8_t)text[0]);
        return 1;
    }
    if (steers_the_display(code))
        snprintf(out, ESCAPE_CAPACITY, "\\u%04X", code);
    else
        out[utf8_encode(code, out)] = 0;
    return length;
}

bool text_escape(struct buffer *out, const char *text, size_t size) {
    for (size_t at = 0; at < size;) {
        char spelt[ESCAPE_CAPACITY];
        at += escape_one(text + at, size - at, spelt);
        buffer_append_text(out, spelt);
    }
    return !out->failed;
}

struct shown_text text_shown(const char *text) {
    struct shown_text result = { "" };
    size_t used = 0;
    while (*text) {
        if (used + ESCAPE_CAPACITY + sizeof "..." > sizeof result.text) {
            memcpy(result.text + used, "...", sizeof "...");
            break;
        }
        text += escape_one(text, strnlen(text, 4), result.text + used);
        used += strlen(result.text + used);
    }
    return result;
}

char *text_trim(char *text) {
    while (isspace((unsigned char)*text))
        text++;
    size_t length = strlen(text);
    while (length > 0 && isspace((unsigned char)text[length - 1]))
        length--;
    text[length] = 0;
    return text;
}

bool text_has_suffix_nocase(const char *text, const char *suffix) {
    const size_t length = strlen(text);
    return length >= strlen(suffix) && strcasecmp(text + length - strlen(suffix), suffix) == 0;
}

bool text_copy(char *out, size_t capacity, const char *text) {
    size_t length = strnlen(text, capacity - 1);
    while (length > 0 && ((uint8_t)text[length] & 0xC0) == 0x80)
        length--;
    const bool is_whole = text[length] == 0;
    memmove(out, text, length);
    out[length] = 0;
    return is_whole;
}

static size_t smaller(size_t a, size_t b) {
    return a < b ? a : b;
}

static bool same_letter(char a, char b) {
    return tolower((unsigned char)a) == tolower((unsigned char)b);
}

/* Insertions, deletions, replacements and swaps of neighbours. */
static size_t edit_distance(const char *a, const char *b) {
    const size_t rows = strnlen(a, SUGGESTION_LENGTH_LIMIT);
    const size_t columns = strnlen(b, SUGGESTION_LENGTH_LIMIT);
    uint8_t cost[SUGGESTION_LENGTH_LIMIT + 1][SUGGESTION_LENGTH_LIMIT + 1] = { { 0 } };
    for (size_t i = 0; i <= rows; i++)
        for (size_t j = 0; j <= columns; j++) {
            size_t best = i + j;
            if (i > 0 && j > 0) {
                best = smaller(cost[i - 1][j], cost[i][j - 1]) + 1;
                best = smaller(best, cost[i - 1][j - 1] + (size_t)!same_letter(a[i - 1], b[j - 1]));
            }
            if (i > 1 && j > 1 && same_letter(a[i - 1], b[j - 2]) && same_letter(a[i - 2], b[j - 1]))
                best = smaller(best, cost[i - 2][j - 2] + (size_t)1);
            cost[i][j] = (uint8_t)best;
        }
    return cost[rows][columns];
}

void suggestion_offer(struct suggestion *suggestion, const char *known) {
    const size_t length = strlen(suggestion->given);
    size_t distance = edit_distance(suggestion->given, known);
    if (length >= 3 && strncasecmp(suggestion->given, known, length) == 0)
        distance = smaller(distance, 1); /* an abbreviation */
    if (!suggestion->best || distance < suggestion->distance) {
        suggestion->best = known;
        suggestion->distance = distance;
    }
}

bool suggestion_is_close(const struct suggestion *suggestion) {
    return suggestion->best && suggestion->distance <= 1 + strlen(suggestion->given) / 4;
}
