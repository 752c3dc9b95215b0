/* What the card image's tests share: a scratch image, a device in memory that can lose power, and known records. */
#pragma once

#include "cardfs/card.h"

#include <criterion/criterion.h>

#define MEMORY_SIZE ((size_t)96 * 1024)
#define MEMORY_PENDING 128

/* Runs a call that takes a `struct err` named err. */
#define ASSERT_OK(call) cr_assert(call, "%s", err.text)

struct memory_image {
    size_t size;
    uint8_t bytes[MEMORY_SIZE];
};

struct memory_device {
    struct block_device device;
    struct memory_image now, durable;
    struct pending_write {
        size_t offset, size; /* a size of 0 is a truncation */
        uint8_t bytes[8192];
    } pending[MEMORY_PENDING];
    unsigned pending_count;
    unsigned operations; /* writes, truncations and syncs so far */
    unsigned cut_at;     /* the first of those to fail; 0 for none */
};

/* Two files, "a.dat" and "b.dat", of WORD, INT and REAL in the components 1, 2 and 4: 18 bytes a record. */
struct card_layout fixture_layout(uint32_t slots);
/* Differs for each address and each `round`. */
struct record fixture_record(uint32_t address, uint32_t round);
void fixture_fill(struct card *card, unsigned file, uint32_t first, uint32_t last, uint32_t round);
bool fixture_same(const struct record *a, const struct record *b);
uint32_t fixture_random(uint32_t *seed);

/* A file name that is this test's own. Remove the file with `.fini = fixture_remove`. */
const char *fixture_path(void);
void fixture_remove(void);

/* Holds a new image of that layout. Release it with free(); closing a card leaves it alone. */
struct memory_device *memory_new(const struct card_layout *layout);
struct card *memory_open(struct memory_device *memory, enum card_access access, struct err *err);
/* Keeps a random part of what was not synced, in random order, and restores power. */
void memory_lose_power(struct memory_device *memory, uint32_t *seed);
