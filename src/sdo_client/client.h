/* One node as the host sees it: SDO transfers that run to their end, and what the node said meanwhile.
 * Errors name the node and the object. */
#pragma once

#include "base/value.h"
#include "can/bus.h"
#include "canopen/abort.h"
#include "canopen/object.h"
#include "canopen/protocol.h"

#define SDO_DEFAULT_TIMEOUT_US UINT64_C(1000000)
/* For store, restore, erase and program download. */
#define SDO_LONG_TIMEOUT_US UINT64_C(30000000)
#define SDO_UPLOAD_LIMIT ((size_t)64 << 20)
/* Unless the device announced more: on a real bus, the full limit takes hours to reach. */
#define SDO_UNANNOUNCED_LIMIT ((size_t)1 << 20)

struct sdo_client {
    struct bus *bus; /* borrowed */
    uint8_t node;
    uint64_t timeout_us;
    unsigned silence_limit; /* silent attempts after which a driver's read or write gives up; 0 for the default */
    bool stops_at_reboot; /* nothing is repeated after a boot-up message, since the device may no longer be the same */
    bool prefers_blocks;  /* try block transfer first, and a normal one if the node declines before any data moves */

    /* Counters that only rise: compare them before and after a piece of work. */
    unsigned answers; /* transfers that got one */
    unsigned boot_ups;
    unsigned strays;           /* answers that no transfer was waiting for */
    unsigned foreign_requests; /* from another SDO client to this node */
    unsigned anomalies;        /* strays, foreign requests, time-outs and malformed answers */
    unsigned emergencies;
    struct frame last_emergency;
    enum nmt_state state; /* from the last heartbeat or guard answer; NMT_UNKNOWN at first and after a boot-up */
    bool has_answered, warned_of_width;
};

void sdo_client_init(struct sdo_client *client, struct bus *bus, uint8_t node, uint64_t timeout_us);

/* bus_receive, keeping the counters above. */
enum bus_wait sdo_client_receive(struct sdo_client *client, uint64_t deadline_us, struct frame *frame, struct err *err);
/* Takes in what is waiting and what arrives for that long. SDO answers count as strays. */
bool sdo_client_listen(struct sdo_client *client, uint64_t duration_us, struct err *err);

/* Exactly one transfer, never repeated. A download with no confirmation says that its outcome is unknown.
 * `type` may be NULL; with one that has a size, `data` gets exactly that size. What `data` held is replaced. */
bool sdo_upload(struct sdo_client *client, struct object object, const struct value_type *type, struct buffer *data,
                struct err *err);
bool sdo_download(struct sdo_client *client, struct object object, const void *data, size_t size, struct err *err);

/* For drivers. Reads are repeated after a lost or garbled answer. `size` is the number's width, 1..4. */
bool sdo_read(struct sdo_client *client, struct object object, const struct value_type *type, struct buffer *data,
              struct err *err);
bool sdo_read_number(struct sdo_client *client, struct object object, size_t size, uint32_t *value, struct err *err);
/* For a type of at most four bytes. */
bool sdo_read_bits(struct sdo_client *client, struct object object, const struct value_type *type, uint32_t *bits,
                   struct err *err);
/* Reads the object, and tells whether it has this value. */
bool sdo_holds(struct sdo_client *client, struct object object, const void *data, size_t size, bool *holds,
               struct err *err);
/* As text_from_cp1252 gives it. ERR_PROTOCOL if that does not fit `capacity`. */
bool sdo_read_text(struct sdo_client *client, struct object object, char *text, size_t capacity, struct err *err);

enum sdo_repeat {
    SDO_ONCE,     /* a command: never resent */
    SDO_SETTLED,  /* without a confirmation, read the object, and resend only if it does not hold the value */
    SDO_HARMLESS, /* twice is the same as once: resend */
};
bool sdo_write(struct sdo_client *client, struct object object, const void *data, size_t size, enum sdo_repeat repeat,
               struct err *err);
bool sdo_write_number(struct sdo_client *client, struct object object, size_t size, uint32_t value,
                      enum sdo_repeat repeat, struct err *err);

/* Reads the number, writes it if it differs, and reads it back; ERR_DAMAGED if the device kept another. */
bool sdo_ensure_number(struct sdo_client *client, struct object object, size_t size, uint32_t value, struct err *err);

/* The long time-out for store, restore and program download, unless the given one is longer still. */
uint64_t sdo_write_timeout(struct object object, uint64_t timeout_us);

/* Whether the error is the device saying that it has no such object or sub-index. */
bool sdo_is_missing(const struct err *err);
/* Whether the transfer itself went wrong, so that the error says nothing about the object. */
bool sdo_is_garbled(const struct err *err);
