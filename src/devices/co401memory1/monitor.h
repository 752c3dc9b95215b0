/* Reaching a CAN bus through a CO401Memory1's serial side. */
#pragma once

#include "devices/co401memory1/serial_link.h"

#define CO401_WATCH_LIMIT 16

/* What the serial side cannot be asked. */
struct co401_identifiers {
    uint8_t node;
    uint32_t emcy, rpdo, tpdos[CO401_PDOS], monitored; /* COB-IDs */
};

struct co401_identifiers co401_factory_identifiers(uint8_t node);
/* ERR_UNSAFE for another device. */
bool co401_read_identifiers(struct sdo_client *client, struct co401_identifiers *identifiers, struct err *err);
/* ERR_UNSAFE if the module itself uses the identifier. */
bool co401_require_foreign(const struct co401_identifiers *identifiers, uint32_t id, struct err *err);
/* 0 if it monitors none. */
uint16_t co401_monitored_id(const struct co401_identifiers *identifiers);

struct co401_watch {
    uint16_t ids[CO401_WATCH_LIMIT]; /* they take turns in the module's one slot */
    size_t id_count;
    uint16_t former_id;   /* what the slot is set back to */
    uint64_t duration_us; /* 0 for no limit */
    uint32_t frame_limit; /* likewise */
    bool (*take)(void *context, const struct frame *frame, struct err *err);
    void *context;
};

/* Sets the slot back whatever the result. */
bool co401_watch(struct co401_link *link, const struct co401_watch *watch, struct err *err);
