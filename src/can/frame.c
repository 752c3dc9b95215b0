#include "can/frame.h"

#include "base/bytes.h"

#include <string.h>

#define CRC15_POLYNOMIAL 0x4599
/* CRC delimiter, acknowledge slot and delimiter, end of frame, intermission. */
#define UNSTUFFED_TAIL_BITS (1 + 2 + 7 + 3)

bool frame_equal(const struct frame *a, const struct frame *b) {
    return a->id == b->id && a->extended == b->extended && a->remote == b->remote && a->length == b->length &&
           (a->remote || memcmp(a->data, b->data, a->length) == 0);
}

struct wire {
    unsigned bits, crc;
    unsigned recent; /* the latest bits sent, stuff bits included */
};

static void put_bits(struct wire *wire, uint32_t value, unsigned count) {
    while (count-- > 0) {
        const unsigned bit = value >> count & 1;
        wire->crc = (wire->crc << 1 ^ ((bit ^ wire->crc >> 14) & 1) * CRC15_POLYNOMIAL) & 0x7FFF;
        wire->recent = wire->recent << 1 | bit;
        const unsigned stuffed = ((wire->recent + 1) & 0x1E) == 0; /* five zeros or five ones */
        wire->recent = wire->recent << stuffed | (stuffed & ~bit);
        wire->bits += 1 + stuffed;
    }
}

/* ISO 11898-1, 10.4 and 10.5. */
unsigned frame_bits(const struct frame *frame) {
    struct wire wire = { .recent = 1 }; /* the idle bus is recessive */
    put_bits(&wire, 0, 1);
    if (frame->extended)
        put_bits(&wire, frame->id >> 18 << 2 | 3, 13);
    put_bits(&wire, frame->id, frame->extended ? 18 : 11);
    put_bits(&wire, (uint32_t)frame->remote << 6 | frame->length, 7);
    for (size_t i = 0; i < frame->length && !frame->remote; i++)
        put_bits(&wire, frame->data[i], 8);
    put_bits(&wire, wire.crc, 15);
    return wire.bits + UNSTUFFED_TAIL_BITS;
}

static char *put_hex(char *out, uint32_t value, unsigned digits) {
    while (digits-- > 0)
        *out++ = "0123456789ABCDEF"[value >> 4 * digits & 15];
    return out;
}

struct frame_text frame_format(const struct frame *frame) {
    struct frame_text result;
    char *out = put_hex(result.text, frame->id, frame->extended ? 8 : 3);
    *out++ = '#';
    if (frame->remote) {
        *out++ = 'R';
        out = put_hex(out, frame->length, frame->length > 0);
    }
    for (size_t i = 0; i < frame->length && !frame->remote; i++)
        out = put_hex(out, frame->data[i], 2);
    *out = 0;
    return result;
}

bool frame_scan_hex(const char *text, size_t digits, uint32_t *value) {
    *value = 0;
    for (size_t i = 0; i < digits; i++) {
        const int digit = hex_digit(text[i]);
        if (digit < 0)
            return false;
        *value = *value << 4 | (uint32_t)digit;
    }
    return digits > 0 && digits <= 8;
}

static bool parse_payload(const char *text, size_t length, struct frame *frame) {
    if (length > 0 && (text[0] == 'R' || text[0] == 'r')) {
        frame->remote = true;
        frame->length = length == 2 ? (uint8_t)(text[1] - '0') : 0;
        return length <= 2 && frame->length <= sizeof frame->data;
    }
    if (length == 18 && text[16] == '_' && hex_digit(text[17]) > 8) /* a length code above 8 means 8 bytes */
        length = 16;
    if (length % 2 != 0 || length > 2 * sizeof frame->data)
        return false;
    for (uint32_t byte; length > 0; length -= 2, text += 2) {
        if (!frame_scan_hex(text, 2, &byte))
            return false;
        frame->data[frame->length++] = (uint8_t)byte;
    }
    return true;
}

bool frame_parse(const char *text, size_t length, struct frame *frame) {
    *frame = (struct frame){ .extended = length > 3 && text[3] != '#' };
    const size_t digits = frame->extended ? 8 : 3;
    return length > digits && text[digits] == '#' && frame_scan_hex(text, digits, &frame->id) &&
           frame->id <= (frame->extended ? FRAME_EXTENDED_ID_MAX : FRAME_STANDARD_ID_MAX) &&
           parse_payload(text + digits + 1, length - digits - 1, frame);
}
