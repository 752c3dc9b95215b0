/* UTF-8 and Windows-1252. iconv refuses the five bytes that Windows-1252 leaves undefined, but a name from a device
 * must survive whatever it holds, so the table is here and maps them as Windows does. */
#include "base/bytes.h"
#include "base/text.h"

#include <string.h>

static const uint16_t from_0x80[32] = {
    0x20AC, 0x0081, 0x201A, 0x0192, 0x201E, 0x2026, 0x2020, 0x2021, 0x02C6, 0x2030, 0x0160,
    0x2039, 0x0152, 0x008D, 0x017D, 0x008F, 0x0090, 0x2018, 0x2019, 0x201C, 0x201D, 0x2022,
    0x2013, 0x2014, 0x02DC, 0x2122, 0x0161, 0x203A, 0x0153, 0x009D, 0x017E, 0x0178,
};

size_t utf8_decode(const char *text, size_t size, uint32_t *code_point) {
    static const uint32_t smallest[] = { 0, 0, 0x80, 0x800, 0x10000 };
    const uint8_t first = (uint8_t)text[0];
    *code_point = first;
    if (first < 0x80)
        return 1;
    const size_t length = 2 + (size_t)(first >= 0xE0) + (size_t)(first >= 0xF0);
    if (first < 0xC0 || first > 0xF4 || length > size)
        return 0;
    uint32_t code = first & (0x7Fu >> length);
    for (size_t i = 1; i < length; i++) {
        if (((uint8_t)text[i] & 0xC0) != 0x80)
            return 0;
        code = code << 6 | ((uint8_t)text[i] & 0x3F);
    }
    if (code < smallest[length] || code > 0x10FFFF || (code >= 0xD800 && code <= 0xDFFF))
        return 0;
    *code_point = code;
    return length;
}

size_t utf8_encode(uint32_t code_point, char *out) {
    if (code_point < 0x80) {
        out[0] = (char)code_point;
        return 1;
    }
    const size_t length = 2 + (size_t)(code_point >= 0x800) + (size_t)(code_point >= 0x10000);
    for (size_t i = length - 1; i > 0; i--, code_point >>= 6)
        out[i] = (char)(0x80 | (code_point & 0x3F));
    out[0] = (char)(0xFF00u >> length | code_point);
    return length;
}

bool utf8_is_valid(const char *text, size_t size) {
    uint32_t code;
    for (size_t at = 0, length; at < size; at += length)
        if ((length = utf8_decode(text + at, size - at, &code)) == 0)
            return false;
    return true;
}

uint32_t cp1252_decode(uint8_t byte) {
    return byte >= 0x80 && byte < 0xA0 ? from_0x80[byte - 0x80] : byte;
}

static bool cp1252_encode(uint32_t code, uint8_t *byte) {
    *byte = (uint8_t)code;
    if (code < 0x80 || (code >= 0xA0 && code <= 0xFF))
        return true;
    for (*byte = 0x80; *byte < 0xA0; (*byte)++)
        if (cp1252_decode(*byte) == code)
            return true;
    return false;
}

/* Decodes a character of a NUL-terminated text together with a combining accent that follows it. */
static size_t decode_composed(const char *text, uint32_t *code) {
    static const struct {
        uint32_t accent;
        const char *letters, *joined; /* the latter in Windows-1252 */
    } accents[] = {
        { 0x300, "AEIOUaeiou", "\xC0\xC8\xCC\xD2\xD9\xE0\xE8\xEC\xF2\xF9" },
        { 0x301, "AEIOUYaeiouy", "\xC1\xC9\xCD\xD3\xDA\xDD\xE1\xE9\xED\xF3\xFA\xFD" },
        { 0x302, "AEIOUaeiou", "\xC2\xCA\xCE\xD4\xDB\xE2\xEA\xEE\xF4\xFB" },
        { 0x303, "ANOano", "\xC3\xD1\xD5\xE3\xF1\xF5" },
        { 0x308, "AEIOUYaeiouy", "\xC4\xCB\xCF\xD6\xDC\x9F\xE4\xEB\xEF\xF6\xFC\xFF" },
        { 0x30A, "Aa", "\xC5\xE5" },
        { 0x30C, "SZsz", "\x8A\x8E\x9A\x9E" },
        { 0x327, "Cc", "\xC7\xE7" },
    };
    const size_t length = utf8_decode(text, 4, code); /* a NUL ends any sequence, so this stays inside the text */
    uint32_t next;
    if (length != 1 || *code == 0 || utf8_decode(text + 1, 4, &next) != 2)
        return length;
    for (size_t i = 0; i < COUNT_OF(accents); i++) {
        const char *letter = accents[i].accent == next ? strchr(accents[i].letters, text[0]) : NULL;
        if (letter) {
            *code = cp1252_decode((uint8_t)accents[i].joined[letter - accents[i].letters]);
            return 3;
        }
    }
    return length;
}

void text_compose(char *text) {
    char *out = text;
    while (*text) {
        uint32_t code;
        const size_t length = decode_composed(text, &code);
        if (length == 0)
            *out++ = *text++;
        else
            out += utf8_encode(code, out);
        text += length;
    }
    *out = 0;
}

void text_from_cp1252(const uint8_t *bytes, size_t size, char *out) {
    size = size ? strnlen((const char *)bytes, size) : 0;
    while (size > 0 && bytes[size - 1] == ' ')
        size--;
    for (size_t i = 0; i < size; i++)
        out += utf8_encode(cp1252_decode(bytes[i]), out);
    *out = 0;
}

bool text_to_cp1252(const char *text, uint8_t *out, size_t capacity, size_t *size, struct err *err) {
    size_t count = 0;
    for (const char *at = text; *at; count++) {
        uint32_t code;
        uint8_t byte;
        const size_t length = decode_composed(at, &code);
        if (length == 0)
            return err_set(err, ERR_INPUT, "\"%s\" is not valid UTF-8", text_shown(text).text);
        if (!cp1252_encode(code, &byte))
            return err_set(err, ERR_INPUT, "\"%s\" has the character U+%04X, which Windows-1252 lacks",
                           text_shown(text).text, code);
        if (count < capacity)
            out[count] = byte;
        at += length;
    }
    if (count > capacity)
        return err_set(err, ERR_INPUT, "\"%s\" has %zu characters, but at most %zu fit", text_shown(text).text, count,
                       capacity);
    *size = count;
    return true;
}

static uint32_t take_folded(const char **text) {
    uint32_t code;
    const size_t length = decode_composed(*text, &code);
    *text += length ? length : 1;
    if ((code >= 'A' && code <= 'Z') || (code >= 0xC0 && code <= 0xDE && code != 0xD7))
        return code + 0x20;
    if (code == 0x152 || code == 0x160 || code == 0x17D)
        return code + 1;
    return code == 0x178 ? 0xFF : code;
}

bool text_equal_nocase(const char *a, const char *b) {
    while (*a && *b)
        if (take_folded(&a) != take_folded(&b))
            return false;
    return *a == *b;
}
