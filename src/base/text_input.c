#include "base/text_input.h"

#include "base/input.h"
#include "base/text.h"

#include <inttypes.h>
#include <stdlib.h>
#include <string.h>

#define RAW_CAPACITY 65536

enum encoding {
    ENCODING_UNSEEN,
    ENCODING_ASCII_SO_FAR, /* the first other byte settles it */
    ENCODING_UTF8,
    ENCODING_CP1252,
    ENCODING_UTF16_LE,
    ENCODING_UTF16_BE,
};

struct text_input {
    struct input *input;
    const char *name; /* NULL for that of the input */
    enum encoding encoding;
    bool at_end;
    uint64_t offset; /* in the file, of raw[0] */
    size_t raw_size;
    uint8_t raw[RAW_CAPACITY];
    size_t text_at, text_size;
    char text[TEXT_CAPACITY(RAW_CAPACITY)];
    bool after_cr;
    uint64_t line_number;
    struct buffer split_line; /* a line that spans chunks */
};

struct text_input *text_input_open(const char *path, struct err *err) {
    struct text_input *input = calloc(1, sizeof *input);
    if (!input) {
        err_format(err, ERR_IO, "out of memory");
        return NULL;
    }
    input->input = input_open(path, err);
    if (input->input)
        return input;
    free(input);
    return NULL;
}

void text_input_close(struct text_input *input) {
    if (!input)
        return;
    input_close(input->input);
    buffer_free(&input->split_line);
    free(input);
}

const char *text_input_name(const struct text_input *input) {
    return input->name ? input->name : input_name(input->input);
}

void text_input_set_name(struct text_input *input, const char *name) {
    input->name = name;
}

bool text_input_is_ansi(const struct text_input *input) {
    return input->encoding == ENCODING_CP1252;
}

uint64_t text_input_line_number(const struct text_input *input) {
    return input->line_number;
}

static void consume(struct text_input *input, size_t size) {
    input->raw_size -= size;
    input->offset += size;
    memmove(input->raw, input->raw + size, input->raw_size);
}

static void detect_encoding(struct text_input *input) {
    static const struct {
        const char *bytes;
        enum encoding encoding;
    } marks[] = { { "\xEF\xBB\xBF", ENCODING_UTF8 },
                  { "\xFF\xFE", ENCODING_UTF16_LE },
                  { "\xFE\xFF", ENCODING_UTF16_BE } };
    for (size_t i = 0; i < sizeof marks / sizeof marks[0]; i++) {
        const size_t size = strlen(marks[i].bytes);
        if (input->raw_size >= size && memcmp(input->raw, marks[i].bytes, size) == 0) {
            input->encoding = marks[i].encoding;
            consume(input, size);
            return;
        }
    }
    /* Without a mark, Latin text in UTF-16 shows by a NUL in every other byte. */
    size_t nuls[2] = { 0, 0 };
    const size_t sample = input->raw_size < 256 ? input->raw_size : 256;
    for (size_t i = 0; i < sample; i++)
        nuls[i % 2] += input->raw[i] == 0;
    input->encoding = ENCODING_ASCII_SO_FAR;
    if (nuls[0] == 0 && nuls[1] > sample / 4)
        input->encoding = ENCODING_UTF16_LE;
    if (nuls[1] == 0 && nuls[0] > sample / 4)
        input->encoding = ENCODING_UTF16_BE;
}

static uint32_t utf16_unit(const struct text_input *input, size_t at) {
    const size_t high = input->encoding == ENCODING_UTF16_LE;
    return (uint32_t)input->raw[at + high] << 8 | input->raw[at + 1 - high];
}

/* The decoders return the length of the character at `at`, or 0 if it is malformed. */
static size_t decode_utf16(const struct text_input *input, size_t at, uint32_t *code) {
    if (at + 2 > input->raw_size)
        return 0;
    *code = utf16_unit(input, at);
    if (*code < 0xD800 || *code > 0xDFFF)
        return 2;
    if (*code >= 0xDC00 || at + 4 > input->raw_size || (utf16_unit(input, at + 2) & 0xFC00) != 0xDC00)
        return 0;
    *code = 0x10000 + ((*code & 0x3FF) << 10 | (utf16_unit(input, at + 2) & 0x3FF));
    return 4;
}

static size_t decode_8_bit(struct text_input *input, size_t at, uint32_t *code) {
    const char *rest = (const char *)input->raw + at;
    const size_t length = utf8_decode(rest, input->raw_size - at, code);
    if (input->encoding == ENCODING_ASCII_SO_FAR && length != 1)
        input->encoding = length ? ENCODING_UTF8 : ENCODING_CP1252;
    if (input->encoding != ENCODING_CP1252)
        return length;
    /* Most byte pairs that are valid UTF-8 also occur in Windows-1252, such as ß before a quote. These do not. */
    if (length == 2 && *code <= 0xFF)
        return 0;
    *code = cp1252_decode(input->raw[at]);
    return 1;
}

static size_t count_ascii(const uint8_t *bytes, size_t size) {
    size_t at = 0;
    for (uint64_t word; at + sizeof word <= size; at += sizeof word) {
        memcpy(&word, bytes + at, sizeof word);
        if (word & UINT64_C(0x8080808080808080))
            break;
    }
    while (at < size && bytes[at] < 0x80)
        at++;
    return at;
}

static bool refuse_encoding(const struct text_input *input, size_t at, bool is_wide, struct err *err) {
    return err_set(err, ERR_INPUT, "%s: byte %" PRIu64 ": %s; if it is text, save it again as UTF-8",
                   text_input_name(input), input->offset + at + 1,
                   is_wide ? "the UTF-16 is broken" : "the file mixes UTF-8 with another encoding");
}

static bool decode(struct text_input *input, struct err *err) {
    const bool is_wide = input->encoding == ENCODING_UTF16_LE || input->encoding == ENCODING_UTF16_BE;
    size_t at = 0;
    while (at < input->raw_size) {
        const size_t plain = is_wide ? 0 : count_ascii(input->raw + at, input->raw_size - at);
        memcpy(input->text + input->text_size, input->raw + at, plain);
        input->text_size += plain;
        at += plain;
        if (at == input->raw_size || (!input->at_end && input->raw_size - at < 4))
            break; /* the rest of a character may come with the next read */
        uint32_t code;
        const size_t length = is_wide ? decode_utf16(input, at, &code) : decode_8_bit(input, at, &code);
        if (length == 0)
            return refuse_encoding(input, at, is_wide, err);
        input->text_size += utf8_encode(code, input->text + input->text_size);
        at += length;
    }
    consume(input, at);
    return true;
}

/* Leaves text to take, unless the file has ended. */
static bool refill(struct text_input *input, struct err *err) {
    while (input->text_at == input->text_size && !input->at_end) {
        size_t got;
        if (!input_read(input->input, input->raw + input->raw_size, RAW_CAPACITY - input->raw_size, &got, err))
            return false;
        input->raw_size += got;
        input->at_end = got == 0;
        input->text_at = input->text_size = 0;
        if (input->encoding == ENCODING_UNSEEN)
            detect_encoding(input);
        if (!decode(input, err))
            return false;
    }
    return true;
}

bool text_input_chunk(struct text_input *input, const char **text, size_t *size, struct err *err) {
    if (!refill(input, err))
        return false;
    *text = input->text + input->text_at;
    *size = input->text_size - input->text_at;
    input->text_at = input->text_size;
    return true;
}

/* Takes text up to the next line end, or all that is decoded. Returns whether it met a line end. */
static bool take_piece(struct text_input *input, char **piece, size_t *size) {
    if (input->after_cr && input->text[input->text_at] == '\n')
        input->text_at++;
    *piece = input->text + input->text_at;
    const size_t available = input->text_size - input->text_at;
    input->text[input->text_size] = '\n'; /* bounds the search, which must pass over NULs */
    for (*size = strcspn(*piece, "\r\n"); (*piece)[*size] == 0;)
        *size += 1 + strcspn(*piece + *size + 1, "\r\n");
    const bool has_end = *size < available;
    input->after_cr = has_end && (*piece)[*size] == '\r';
    input->text_at += *size + has_end;
    (*piece)[*size] = 0;
    return has_end;
}

bool text_input_line(struct text_input *input, char **line, size_t *length, struct err *err) {
    struct buffer *split = &input->split_line;
    buffer_truncate(split, 0);
    for (bool has_end = false; !has_end;) {
        if (!refill(input, err))
            return false;
        if (input->text_at == input->text_size)
            break;
        has_end = take_piece(input, line, length);
        if (split->size + *length > TEXT_LINE_LIMIT)
            return err_set(err, ERR_INPUT, "%s:%" PRIu64 ": the line is longer than the limit of %d bytes",
                           text_input_name(input), input->line_number + 1, TEXT_LINE_LIMIT);
        if (has_end && split->size == 0) {
            input->line_number++;
            return true;
        }
        if (!buffer_append(split, *line, *length))
            return err_no_memory(err);
    }
    *line = split->size ? (char *)split->data : NULL;
    *length = split->size;
    input->line_number += split->size > 0;
    return true;
}

bool text_input_read_all(const char *path, size_t limit, struct buffer *text, struct err *err) {
    struct text_input *input = text_input_open(path, err);
    bool ok = input != NULL;
    for (size_t size = 1; ok && size > 0;) {
        const char *chunk;
        ok = text_input_chunk(input, &chunk, &size, err) &&
             input_append_limited(text_input_name(input), limit, text, chunk, size, err);
    }
    text_input_close(input);
    return ok;
}
