/* What the monitor makes of frames. Pointers last until the listener returns, and all names are untrusted. */
#pragma once

#include "canopen/dictionary.h"
#include "canopen/protocol.h"

#define MONITOR_NO_TIME (-1)
#define MONITOR_VALUE_LIMIT 256 /* the bytes of a transfer that are kept */
#define MONITOR_NAME_CAPACITY 128

enum monitor_kind {
    MONITOR_NMT,
    MONITOR_BOOT_UP,
    MONITOR_HEARTBEAT,
    MONITOR_GUARD_REQUEST,
    MONITOR_GUARD_ANSWER,
    MONITOR_SYNC,
    MONITOR_TIME,
    MONITOR_EMCY,
    MONITOR_SDO,
    MONITOR_SDO_STRAY, /* a frame on an SDO identifier that fits no transfer */
    MONITOR_PDO,
    MONITOR_J1939,
    MONITOR_FRAME,
};

enum transfer_mode { TRANSFER_UNKNOWN, TRANSFER_EXPEDITED, TRANSFER_SEGMENTED, TRANSFER_BLOCK };

enum transfer_outcome {
    TRANSFER_DONE,
    TRANSFER_REFUSED,   /* aborted by the node */
    TRANSFER_CANCELLED, /* aborted by the client */
    TRANSFER_UNFINISHED,
    TRANSFER_INCONSISTENT, /* it ended, but frames are missing or the size is not the one announced */
};

struct monitor_transfer {
    struct object object;
    bool has_direction, is_write; /* an abort that stands alone has no direction */
    enum transfer_mode mode;
    enum transfer_outcome outcome;
    uint32_t abort_code;
    bool has_value;    /* all of its bytes were seen */
    bool size_is_open; /* an expedited frame that does not say how many of its bytes count */
    uint64_t size;     /* so far */
    uint8_t data[MONITOR_VALUE_LIMIT];
    const struct dictionary_entry *entry; /* NULL if the object is unknown */
    const struct value_type *type;        /* NULL unless it is known, and fits the size */
};

struct monitor_field {
    char name[MONITOR_NAME_CAPACITY];
    const struct value_type *type; /* one with a size; NULL for plain bits */
    uint8_t first_bit, bits;
    const void *presentation; /* the caller's, from monitor_set_layout; else NULL */
};

struct monitor_layout {
    char name[MONITOR_NAME_CAPACITY]; /* of a logger's file; else empty */
    struct monitor_field *fields;
    size_t count;
    unsigned bits; /* with the gaps */
};

struct monitor_pdo {
    bool is_transmit;
    unsigned number;                     /* from 1 */
    const struct monitor_layout *layout; /* NULL if it is unknown */
};

struct monitor_event {
    enum monitor_kind kind;
    int64_t time_us;           /* or MONITOR_NO_TIME */
    uint8_t node;              /* 0 for none, or for all */
    const struct frame *frame; /* NULL for MONITOR_SDO */
    union {
        const struct monitor_transfer *transfer;
        struct monitor_pdo pdo;
        const char *emcy_text;
    };
};

struct monitor_listener {
    void (*event)(void *context, const struct monitor_event *event);
    void *context;
};

static inline uint64_t monitor_field_bits(const struct monitor_field *field, uint64_t payload) {
    return payload >> field->first_bit & UINT64_MAX >> (64 - field->bits);
}

#define J1939_FIRST_BROADCAST_FORMAT 240

struct j1939_id {
    uint32_t pgn;
    uint8_t priority, source, destination;
    bool has_destination; /* PDU1 */
};

static inline struct j1939_id j1939_split(uint32_t id) {
    const bool has_destination = (id >> 16 & 0xFF) < J1939_FIRST_BROADCAST_FORMAT;
    return (struct j1939_id){ .pgn = id >> 8 & (has_destination ? 0x3FF00 : 0x3FFFF),
                              .priority = id >> 26 & 7,
                              .source = (uint8_t)id,
                              .destination = (uint8_t)(id >> 8),
                              .has_destination = has_destination };
}
