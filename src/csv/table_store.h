/* A table's records while they wait for their destination, by address and on disk, so that memory does not grow. */
#pragma once

#include "records/record.h"

#define STORE_BATCH 2048

struct table_store {
    int fd;
    uint32_t rows, highest;
    uint8_t *taken; /* a bit for each address */
    size_t taken_size;
    uint32_t first, previous;
    unsigned jumps; /* rows whose address does not follow the one before */
    size_t waiting;
    struct record batch[STORE_BATCH]; /* consecutive addresses */
};

bool table_store_open(struct table_store *store, struct err *err);
void table_store_close(struct table_store *store);
bool table_store_has(const struct table_store *store, uint32_t address);
bool table_store_add(struct table_store *store, const struct record *record, struct err *err);
bool table_store_flush(struct table_store *store, struct err *err);
/* After the flush. Addresses that no row had are records of zeros. */
bool table_store_read(const struct table_store *store, uint32_t first, uint32_t count, struct record *records,
                      struct err *err);
/* Where the rows ran like a wrapped ring, from some address to the highest and on from 1: that address. Else 1. */
uint32_t table_store_oldest(const struct table_store *store);
