/* A classic CAN frame. */
#pragma once

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#define FRAME_STANDARD_ID_MAX 0x7FFu
#define FRAME_EXTENDED_ID_MAX 0x1FFFFFFFu

struct frame {
    uint32_t id;
    bool extended, remote;
    uint8_t length;  /* 0..8; in a remote frame, the length asked for */
    uint8_t data[8]; /* zero past the length */
};

/* Whether this is a data frame with that 11-bit identifier. */
static inline bool frame_is(const struct frame *frame, uint32_t id) {
    return frame->id == id && !frame->extended && !frame->remote;
}

bool frame_equal(const struct frame *a, const struct frame *b);
/* Its true length on the wire, with stuff bits and the space after it. */
unsigned frame_bits(const struct frame *frame);

struct frame_text {
    char text[28];
};
/* As in a candump log: 605#4018100100000000, 09F112CC#FF72, 720#R1. */
struct frame_text frame_format(const struct frame *frame);
/* Reads that form, which must fill `length` characters. */
bool frame_parse(const char *text, size_t length, struct frame *frame);
/* Exactly 1..8 hexadecimal digits, for the parsers of other frame formats. It stops at a NUL. */
bool frame_scan_hex(const char *text, size_t digits, uint32_t *value);
