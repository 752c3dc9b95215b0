#include "convert/quoting.h"

#include "base/text.h"

#include <inttypes.h>
#include <string.h>

#define REPLACEMENT_CHARACTER 0xFFFD

void quote_csv(struct buffer *out, const char *text) {
    if (!strpbrk(text, "\",;\r\n")) {
        buffer_append_text(out, text);
        return;
    }
    buffer_append_text(out, "\"");
    for (; *text; text++) {
        if (*text == '"')
            buffer_append_text(out, "\"");
        buffer_append(out, text, 1);
    }
    buffer_append_text(out, "\"");
}

static bool needs_escape(uint32_t c) {
    const bool control = c < 0x20 || (c >= 0x7F && c <= 0x9F);
    const bool markup = c == '<' || c == '>' || c == '&';
    const bool direction = c == 0x200E || c == 0x200F || (c >= 0x2028 && c <= 0x202E) || (c >= 0x2066 && c <= 0x2069);
    return control || markup || direction || c == REPLACEMENT_CHARACTER;
}

void quote_json(struct buffer *out, const char *text) {
    buffer_append_text(out, "\"");
    for (const char *end = text + strlen(text); text < end;) {
        uint32_t c = 0;
        size_t length = utf8_decode(text, (size_t)(end - text), &c);
        if (length == 0) {
            c = REPLACEMENT_CHARACTER;
            length = 1;
        }
        if (c == '"' || c == '\\')
            buffer_append_text(out, "\\");
        if (needs_escape(c))
            buffer_printf(out, "\\u%04" PRIx32, c);
        else
            buffer_append(out, text, length);
        text += length;
    }
    buffer_append_text(out, "\"");
}
