#include "devices/program/intel_hex.h"

#include "base/bytes.h"
#include "base/quantity.h"

#include <inttypes.h>
#include <stdlib.h>
#include <string.h>

enum record_type { DATA, END, SEGMENT_BASE, SEGMENT_START, LINEAR_BASE, LINEAR_START };
enum { AT_LENGTH = 0, AT_OFFSET = 1, AT_TYPE = 3, AT_DATA = 4, OVERHEAD = 5, RECORD_MAX = OVERHEAD + UINT8_MAX };
enum { END_OF_FILE = -1, NOT_ASCII = 0x80, DOS_END_MARK = 0x1A, SEGMENT_SIZE = 0x10000 };

struct reader {
    const uint8_t *at;
    size_t left;
    size_t width, low; /* the bytes of a character, and which is the low one */
    size_t line;
};

struct parser {
    struct reader reader;
    uint8_t record[RECORD_MAX];
    uint32_t segment_base, linear_base;
    bool is_segmented, has_ended;
    uint64_t lowest, end;
    struct hex_image *image;
    uint8_t *taken; /* a bit for each byte of the image; NULL in the pass that only measures */
};

static struct reader reader_of(const uint8_t *file, size_t size) {
    struct reader reader = { .at = file, .left = size, .width = 1, .line = 1 };
    if (size < 3)
        return reader;
    const bool has_wide_mark = le_get16(file) == 0xFEFF || le_get16(file) == 0xFFFE;
    const size_t mark = has_wide_mark ? 2 : memcmp(file, "\xEF\xBB\xBF", 3) == 0 ? 3 : 0;
    if (has_wide_mark || file[0] == 0 || file[1] == 0) {
        reader.width = 2;
        reader.low = file[0] == 0xFE || file[0] == 0;
    }
    reader.at += mark;
    reader.left -= mark;
    return reader;
}

static int peek(const struct reader *reader) {
    if (reader->left < reader->width)
        return END_OF_FILE;
    const int low = reader->at[reader->low];
    return low >= NOT_ASCII || (reader->width == 2 && reader->at[1 - reader->low] != 0) ? NOT_ASCII : low;
}

static void advance(struct reader *reader) {
    const int passed = peek(reader);
    reader->at += reader->width;
    reader->left -= reader->width;
    reader->line += passed == '\n' || (passed == '\r' && peek(reader) != '\n');
}

static bool ends_line(int c) {
    return c == '\n' || c == '\r' || c == DOS_END_MARK || c == END_OF_FILE;
}

static bool is_blank(int c) {
    return c == ' ' || c == '\t';
}

/* False at the end of the file. */
static bool find_text(struct reader *reader) {
    while (peek(reader) != END_OF_FILE && (is_blank(peek(reader)) || ends_line(peek(reader))))
        advance(reader);
    return peek(reader) != END_OF_FILE;
}

static int digit_at(const struct reader *reader) {
    const int c = peek(reader);
    return c == END_OF_FILE || c == NOT_ASCII ? -1 : hex_digit((char)c);
}

static bool starts_record(struct reader reader) {
    if (peek(&reader) != ':')
        return false;
    for (unsigned digits = 0; digits < 2 * AT_DATA; digits++) {
        advance(&reader);
        if (digit_at(&reader) < 0)
            return false;
    }
    return true;
}

bool intel_hex_recognise(const uint8_t *file, size_t size) {
    struct reader reader = reader_of(file, size);
    while (find_text(&reader)) {
        if (starts_record(reader))
            return true;
        for (; !ends_line(peek(&reader)); advance(&reader))
            if (peek(&reader) < ' ' && !is_blank(peek(&reader)))
                return false;
    }
    return false;
}

static bool read_record(struct reader *reader, uint8_t *record, struct err *err) {
    if (peek(reader) != ':')
        return err_set(err, ERR_INPUT, "this is no Intel HEX record, as it does not start with a colon");
    advance(reader);
    size_t digits = 0;
    for (; digit_at(reader) >= 0; advance(reader), digits++) {
        if (digits / 2 == RECORD_MAX)
            return err_set(err, ERR_INPUT, "the record has more than %d bytes of data", UINT8_MAX);
        record[digits / 2] = (uint8_t)((digits % 2 ? record[digits / 2] << 4 : 0) | digit_at(reader));
    }
    while (is_blank(peek(reader)))
        advance(reader);
    if (!ends_line(peek(reader)))
        return err_set(err, ERR_INPUT, "the record has something other than a hexadecimal digit after %zu of them",
                       digits);
    const size_t size = OVERHEAD + (digits >= 2 ? (size_t)record[AT_LENGTH] : 0);
    if (digits != 2 * size)
        return err_set(err, ERR_INPUT, "the record has %zu digits, but needs %zu", digits, 2 * size);
    uint8_t checksum = 0;
    for (size_t i = 0; i + 1 < size; i++)
        checksum = (uint8_t)(checksum - record[i]);
    return checksum == record[size - 1] ||
           err_set(err, ERR_INPUT, "the checksum is %02X, but the record's bytes give %02X; the file is damaged",
                   record[size - 1], checksum);
}

static uint32_t big_endian16(const uint8_t *bytes) {
    return (uint32_t)bytes[0] << 8 | bytes[1];
}

static bool measure(struct parser *parser, uint64_t address, size_t size, struct err *err) {
    if (address + size > UINT64_C(1) << 32)
        return err_set(err, ERR_INPUT, "the data runs past the address 0xFFFFFFFF");
    if (parser->end == 0 || address < parser->lowest)
        parser->lowest = address;
    if (address + size > parser->end)
        parser->end = address + size;
    if (parser->end - parser->lowest <= HEX_SPAN_LIMIT)
        return true;
    return err_set(err, ERR_INPUT,
                   "the addresses run from 0x%08" PRIX64 " to 0x%08" PRIX64
                   ", more than the limit of %s; export only the region that the device takes",
                   parser->lowest, parser->end - 1, format_size(HEX_SPAN_LIMIT).text);
}

static bool take_data(struct parser *parser, struct err *err) {
    const size_t size = parser->record[AT_LENGTH];
    const uint32_t offset = big_endian16(parser->record + AT_OFFSET);
    const uint64_t address = (uint64_t)parser->linear_base + parser->segment_base + offset;
    if (size == 0)
        return true;
    /* Tools disagree on where the data goes in both cases. */
    if (parser->linear_base != 0 && parser->segment_base != 0)
        return err_set(err, ERR_INPUT, "a segment base (type 02) and a linear base (type 04) both apply here");
    if (parser->is_segmented && offset + size > SEGMENT_SIZE)
        return err_set(err, ERR_INPUT, "the data runs past the end of its 64 KiB segment");
    if (!parser->taken)
        return measure(parser, address, size, err);
    const size_t first = (size_t)(address - parser->lowest);
    for (size_t at = first; at < first + size; at++) {
        const uint8_t bit = (uint8_t)(1U << at % 8);
        if (parser->taken[at / 8] & bit)
            return err_set(err, ERR_INPUT, "the data at 0x%08" PRIX64 " overlaps that of an earlier record",
                           parser->lowest + at);
        parser->taken[at / 8] |= bit;
    }
    memcpy(parser->image->data + first, parser->record + AT_DATA, size);
    parser->image->filled -= size;
    return true;
}

static bool take_record(struct parser *parser, struct err *err) {
    static const uint8_t lengths[] = {
        [END] = 0, [SEGMENT_BASE] = 2, [SEGMENT_START] = 4, [LINEAR_BASE] = 2, [LINEAR_START] = 4
    };
    if (parser->has_ended)
        return err_set(err, ERR_INPUT, "there is more after the end record; were two files joined?");
    if (!read_record(&parser->reader, parser->record, err))
        return false;
    const unsigned type = parser->record[AT_TYPE];
    if (type == DATA)
        return take_data(parser, err);
    if (type >= COUNT_OF(lengths))
        return err_set(err, ERR_INPUT, "the record type %02X is unknown; Intel HEX has 00 to 05", type);
    if (parser->record[AT_LENGTH] != lengths[type])
        return err_set(err, ERR_INPUT, "a record of type %02X has %u bytes of data, not %u", type, lengths[type],
                       parser->record[AT_LENGTH]);
    if (type == SEGMENT_BASE)
        parser->segment_base = big_endian16(parser->record + AT_DATA) << 4;
    if (type == LINEAR_BASE)
        parser->linear_base = big_endian16(parser->record + AT_DATA) << 16;
    if (type == SEGMENT_BASE || type == LINEAR_BASE)
        parser->is_segmented = parser->segment_base != 0 || (type == SEGMENT_BASE && parser->linear_base == 0);
    parser->has_ended = type == END;
    return true;
}

static bool run_pass(struct parser *parser, const char *name, struct err *err) {
    size_t line = 1;
    while (find_text(&parser->reader)) {
        line = parser->reader.line;
        if (!take_record(parser, err))
            return err_wrap(err, "%s:%zu", name, line);
    }
    if (!parser->has_ended)
        return err_set(err, ERR_INPUT, "%s:%zu: the end record (:00000001FF) is missing, so the file may be cut short",
                       name, line);
    return parser->end > 0 || err_set(err, ERR_INPUT, "%s:%zu: the file ends without any data", name, line);
}

bool intel_hex_parse(const char *name, const uint8_t *file, size_t size, struct hex_image *image, struct err *err) {
    struct parser measuring = { .reader = reader_of(file, size) };
    *image = (struct hex_image){ 0 };
    if (!run_pass(&measuring, name, err))
        return false;
    const size_t span = (size_t)(measuring.end - measuring.lowest);
    *image =
        (struct hex_image){ .data = malloc(span), .size = span, .address = (uint32_t)measuring.lowest, .filled = span };
    struct parser filling = { .reader = reader_of(file, size),
                              .lowest = measuring.lowest,
                              .end = measuring.end,
                              .image = image,
                              .taken = calloc(span / 8 + 1, 1) };
    if (image->data)
        memset(image->data, 0xFF, span);
    const bool ok = image->data && filling.taken ? run_pass(&filling, name, err) : err_no_memory(err);
    free(filling.taken);
    if (!ok) {
        free(image->data);
        *image = (struct hex_image){ 0 };
    }
    return ok;
}
