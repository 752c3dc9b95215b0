/* The pieces of the monitor's lines. Each function writes at `out`, with no NUL, and returns the end. A line is
 * built without printf and without checks, in a place that has MONITOR_LINE_CAPACITY bytes. */
#pragma once

#include "convert/digits.h"
#include "convert/scaling.h"
#include "devices/monitor/event.h"

#define MONITOR_TEXT_LIMIT 256 /* bytes of a name or an explanation; the rest is cut */
/* 64 values, each with a name and a unit in which every byte becomes six, take less than this. */
#define MONITOR_LINE_CAPACITY ((size_t)128 << 10)

/* What monitor_field.presentation points to. */
struct monitor_units {
    bool is_scaled;
    struct scaling scaling;
    const char *unit;
};

#define PUT(out, literal) put_bytes(out, literal, sizeof(literal) - 1)

static inline char *put_bytes(char *out, const char *text, size_t size) {
    memcpy(out, text, size);
    return out + size;
}

static inline char *put_word(char *out, const char *word) {
    while (*word)
        *out++ = *word++;
    return out;
}

static inline char *put_hex(char *out, uint32_t value, unsigned digits) {
    for (unsigned i = digits; i > 0; i--, value >>= 4)
        out[i - 1] = "0123456789ABCDEF"[value & 15];
    return out + digits;
}

char *put_large(char *out, uint64_t value);
char *put_hex_bytes(char *out, const uint8_t *bytes, size_t size, bool spaced);
char *put_object(char *out, struct object object);
/* Untrusted text: safe on a terminal, or with `json` as the inside of a JSON string. */
char *put_escaped(char *out, const char *text, bool json);
/* Likewise, for an entry's name and a device's string. */
char *put_entry_name(char *out, const struct dictionary_entry *entry, bool json);
char *put_device_text(char *out, const struct monitor_transfer *transfer, bool json);
/* A number of that type, or unsigned for NULL. With `json`, what is not finite becomes null. */
char *put_number(char *out, const struct value_type *type, uint64_t bits, bool json);
char *put_field_value(char *out, const struct monitor_field *field, uint64_t payload, bool json);
/* What a TIME frame says, as 2017-08-17T15:47:46.421. */
char *put_time_of_day(char *out, const struct frame *frame);

/* As `canmem nmt` spells it, or "unknown". */
const char *monitor_nmt_word(uint8_t command);
const char *monitor_state_word(const struct frame *frame);
/* NULL for TRANSFER_UNKNOWN. */
const char *monitor_mode_word(enum transfer_mode mode);

static inline size_t transfer_kept_size(const struct monitor_transfer *transfer) {
    return transfer->size < MONITOR_VALUE_LIMIT ? (size_t)transfer->size : MONITOR_VALUE_LIMIT;
}

static inline bool pdo_is_short(const struct monitor_event *event) {
    return event->pdo.layout && !event->frame->remote && 8U * event->frame->length < event->pdo.layout->bits;
}

/* A whole line, with its line feed. */
char *put_event_text(char *out, const struct monitor_event *event);
char *put_event_json(char *out, const struct monitor_event *event);
