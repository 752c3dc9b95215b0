#include "card_fixture.h"

#include "base/bytes.h"
#include "cardfs/image_source.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <zlib.h>

/* File 1 has its table in page 4 and its blocks in 5 to 7; file 2 in 8, and 9 to 11. */
#define RECORDS 500
#define PER_BLOCK 227
#define PAGE ((size_t)4096)

static struct memory_device *memory;
static struct memory_image earlier; /* with other records at the same addresses */

static void write_round(uint32_t round, bool clear) {
    struct err err;
    struct card *card = memory_open(memory, CARD_WRITE, &err);
    for (unsigned file = 0; file < 2; file++) {
        ASSERT_OK(!clear || card_clear_file(card, file, &err));
        fixture_fill(card, file, 1, RECORDS, round);
    }
    ASSERT_OK(card_flush(card, &err));
    card_close(card);
}

static void set_up(void) {
    const struct card_layout layout = fixture_layout(RECORDS);
    memory = memory_new(&layout);
    write_round(1, false);
    earlier = memory->now;
    write_round(2, false);
}

static void tear_down(void) {
    free(memory);
    fixture_remove();
}

TestSuite(card_damage, .init = set_up, .fini = tear_down);

/* The number of blocks reported as damaged; -1 if the image does not open, or gives a wrong record or verdict. */
static int damaged_blocks(void) {
    struct err err;
    struct record records[PER_BLOCK];
    struct card *card = memory_open(memory, CARD_READ, &err);
    bool right = card != NULL;
    int damaged = 0;
    for (unsigned file = 0; right && file < 2; file++) {
        const int before = damaged;
        for (uint32_t first = 1; first <= RECORDS; first += PER_BLOCK) {
            const uint32_t count = first + PER_BLOCK > RECORDS ? RECORDS + 1 - first : PER_BLOCK;
            const bool read = card_read(card, file, first, count, records, &err);
            damaged += !read;
            right = right && (read || err.code == ERR_DAMAGED);
            for (uint32_t i = 0; read && i < count; i++) {
                const struct record wanted = fixture_record(first + i, 2);
                right = right && fixture_same(&records[i], &wanted);
            }
        }
        right = right && card_verify_file(card, file, &err) == (damaged == before);
    }
    card_close(card);
    return right ? damaged : -1;
}

Test(card_damage, a_flipped_bit_costs_at_most_one_block_and_in_a_header_nothing) {
    unsigned reported = 0;
    for (size_t bit = 0; bit < 8 * memory->now.size; bit++) {
        /* Every bit of the first bytes of each page, and a spread of the rest. */
        if (bit / 8 % PAGE >= 24 && bit % 211 != 0)
            continue;
        memory->now.bytes[bit / 8] ^= 1 << bit % 8;
        const int damaged = damaged_blocks();
        memory->now.bytes[bit / 8] ^= 1 << bit % 8;
        if (damaged != 0)
            cr_assert(damaged == 1 && bit / 8 >= 4 * PAGE, "bit %zu: %d", bit, damaged);
        reported += damaged;
    }
    cr_expect_gt(reported, 1000);
}

Test(card_damage, a_truncated_image_gives_the_blocks_that_are_there) {
    const size_t ends[] = { 5 * PAGE + 4086, 6 * PAGE + 4086,  7 * PAGE + 828,
                            9 * PAGE + 4086, 10 * PAGE + 4086, 11 * PAGE + 828 };
    for (memory->now.size = 2 * PAGE; memory->now.size < 12 * PAGE; memory->now.size += 128) {
        int missing = 0;
        for (size_t i = 0; i < COUNT_OF(ends); i++)
            missing += ends[i] > memory->now.size;
        cr_assert_eq(damaged_blocks(), missing, "at %zu bytes", memory->now.size);
    }
}

Test(card_damage, a_lost_write_is_found) {
    memcpy(memory->now.bytes + 6 * PAGE, earlier.bytes + 6 * PAGE, PAGE);
    cr_expect_eq(damaged_blocks(), 1);
}

Test(card_damage, zeroed_blocks_and_checks_are_found) {
    memset(memory->now.bytes + 4 * PAGE, 0, 4 * PAGE);
    cr_expect_eq(damaged_blocks(), 3);
}

Test(card_damage, blocks_and_checks_of_another_file_are_found) {
    memcpy(memory->now.bytes + 4 * PAGE, memory->now.bytes + 8 * PAGE, 4 * PAGE);
    cr_expect_eq(damaged_blocks(), 3);
}

Test(card_damage, blocks_and_checks_from_before_a_clear_are_found) {
    write_round(2, true);
    memcpy(memory->now.bytes + 4 * PAGE, earlier.bytes + 4 * PAGE, 4 * PAGE);
    cr_expect_eq(damaged_blocks(), 3);
}

Test(card_damage, a_damaged_block_is_named_and_not_written_into) {
    struct err err;
    const struct record record = fixture_record(300, 3);
    memory->now.bytes[10 * PAGE] ^= 1;
    struct card *card = memory_open(memory, CARD_WRITE, &err);
    cr_expect_not(card_write(card, 1, &record, &err));
    cr_expect_eq(err.code, ERR_DAMAGED);
    cr_expect_str_eq(err.text, "memory: file 2 (b.dat): records 228 to 454 are damaged or missing");
    card_close(card);
}

Test(card_damage, the_source_checks_the_file_crc_after_both_runs_of_a_ring) {
    struct err err;
    struct record records[RECORDS];
    uint32_t got;
    memcpy(memory->now.bytes + 4 * PAGE, earlier.bytes + 4 * PAGE, 4 * PAGE);
    FILE *file = fopen(fixture_path(), "wb");
    cr_assert(file && fwrite(memory->now.bytes, memory->now.size, 1, file) == 1 && fclose(file) == 0);
    struct record_source *source = image_source_open(fixture_path(), NULL, &err);
    ASSERT_OK(source);
    for (unsigned i = 0; i < 2; i++) {
        ASSERT_OK(source->ops->begin_file(source, i, &err));
        ASSERT_OK(source->ops->read(source, i, 301, 200, records, &got, &err));
        cr_expect_eq(source->ops->read(source, i, 1, 300, records, &got, &err), i == 1);
    }
    cr_expect_eq(err.code, ERR_DAMAGED);
    source->ops->free(source);
}

/* Opens the image with one field of both headers changed, under a right CRC. */
static struct err refusal_with(size_t offset, uint32_t value) {
    struct err err = { 0 };
    memory->now = earlier;
    for (uint8_t *header = memory->now.bytes; header < memory->now.bytes + 4 * PAGE; header += 2 * PAGE) {
        le_put(header + offset, 4, value);
        le_put(header + 12, 4, crc32(0, header + 16, 8176));
    }
    card_close(memory_open(memory, CARD_READ, &err));
    return err;
}

Test(card_damage, no_size_is_trusted) {
    const uint32_t fields[][2] = { { 24, 100 },           { 40, 1 },          { 40, UINT32_MAX }, { 64 + 12, 7 },
                                   { 64 + 16, 1U << 30 }, { 64 + 20, 10000 }, { 64 + 32, 501 },   { 64 + 44, 2 },
                                   { 64 + 44, ~0U },      { 64 + 56, 9 } };
    for (size_t i = 0; i < COUNT_OF(fields); i++)
        cr_expect_eq(refusal_with(fields[i][0], fields[i][1]).code, ERR_DAMAGED, "case %zu", i);
}

Test(card_damage, newer_and_foreign_images_are_explained) {
    struct err err = refusal_with(8, 2);
    cr_expect(err.code == ERR_INPUT && strstr(err.text, "version 2, which is newer"), "%s", err.text);
    err = refusal_with(0, 0x903CEB);
    cr_expect(err.code == ERR_INPUT && strstr(err.text, "`canmem read`"), "%s", err.text);
}
