#include "cardfs/damage.h"

#include <criterion/criterion.h>
#include <stdio.h>
#include <stdlib.h>
#include <unistd.h>

/* Records of 12 bytes: a full block of 341, and 59 more. The table is page 4, and the blocks follow. */
enum { RECORDS = 400, PER_BLOCK = 341, TABLE = 4 * 4096, BLOCKS = 5 * 4096, IMAGE_END = 7 * 4096 };

static void make_image(const char *path) {
    struct err err;
    struct card_layout layout;
    card_layout_init(&layout, 65536);
    layout.files[0].size = 12 * RECORDS;
    layout.files[0].active = 1;
    cr_assert(card_create(path, &layout, &err));
    struct card *card = card_open(path, CARD_WRITE, &err);
    for (uint32_t address = 1; address <= RECORDS; address++)
        cr_assert(card_write(card, 0, &(struct record){ .address = address, .values = { address } }, &err));
    cr_assert(card_flush(card, &err));
    card_close(card);
}

static bool flip(int fd, off_t offset) {
    uint8_t byte = 0;
    if (pread(fd, &byte, 1, offset) != 1)
        return false;
    byte ^= (uint8_t)(1U << offset % 8);
    return pwrite(fd, &byte, 1, offset) == 1;
}

static uint32_t expected_loss(off_t offset) {
    if ((offset >= TABLE && offset < TABLE + 4) || (offset >= BLOCKS && offset < BLOCKS + 12 * PER_BLOCK))
        return PER_BLOCK;
    const bool in_second = offset >= BLOCKS + 4096 && offset < BLOCKS + 4096 + 12 * (RECORDS - PER_BLOCK);
    return in_second || (offset >= TABLE + 4 && offset < TABLE + 8) ? RECORDS - PER_BLOCK : 0;
}

static bool is_located(const char *path, off_t offset) {
    struct err err;
    struct card_damage damage = { 0 };
    struct card *card = card_open(path, CARD_READ, &err);
    const bool ok = card && card_find_damage(card, UINT8_MAX, &damage, NULL, &err) &&
                    damage.files[0].lost == expected_loss(offset) && !damage.files[0].crc_differs &&
                    (card_damaged_header(card) != NULL) == (offset < TABLE);
    card_damage_free(&damage);
    card_close(card);
    return ok;
}

Test(card_damage, a_flipped_bit_in_every_third_byte_is_harmless_or_located) {
    char path[] = "/tmp/canmem-damage-XXXXXX";
    close(mkstemp(path));
    make_image(path);
    FILE *file = fopen(path, "r+b");
    cr_assert_not_null(file);
    off_t offset = 0;
    while (offset < IMAGE_END && flip(fileno(file), offset) && is_located(path, offset) && flip(fileno(file), offset))
        offset += 3;
    fclose(file);
    unlink(path);
    cr_expect_geq(offset, IMAGE_END, "wrong at byte %ld", (long)offset);
}
