/* Reading and writing a CO401Memory1's memory, with the checks that its link allows. */
#pragma once

#include "devices/co401memory1/link.h"

struct co401_span {
    uint32_t offset, length;
};

/* ERR_INPUT unless the bytes lie within the memory. */
bool co401_span_of(uint64_t offset, uint64_t length, struct co401_span *span, struct err *err);

/* ERR_DAMAGED if a bank is damaged, or the banks' sums differ. */
bool co401_require_health(const struct co401_link *link, const struct co401_status *status, struct err *err);

/* Fills `data`, and warns of the banks' flags. ERR_DAMAGED if the bytes cannot be trusted. *is_complete says that they
 * have all come, whatever the result. */
bool co401_read(struct co401_link *link, struct co401_span span, uint8_t *data, bool *is_complete, struct err *err);

/* A write in the making. */
struct co401_update {
    struct co401_span span;
    const uint8_t *data; /* borrowed */
    uint8_t old[CO401_SIZE];
    struct co401_status status;
    bool writes_all; /* the banks differ, and a read shows only one of them */
    uint32_t due;    /* the number of bytes to write */
};

/* Only reads. Fails if the write could not succeed: ERR_ABORTED at low voltage, ERR_DAMAGED if the banks differ and the
 * span is not the whole memory. */
bool co401_compare(struct co401_link *link, struct co401_span span, const uint8_t *data, struct co401_update *update,
                   struct err *err);
/* Writes the bytes that are due, reads them back, and checks both sums; ERR_DAMAGED if anything differs. */
bool co401_apply(struct co401_link *link, const struct co401_update *update, struct err *err);
