#include "card_fixture.h"

#include "base/bytes.h"

#include <stdio.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>
#include <zlib.h>

TestSuite(card, .fini = fixture_remove);

static struct card *open_card(enum card_access access) {
    struct err err;
    struct card *card = card_open(fixture_path(), access, &err);
    ASSERT_OK(card);
    return card;
}

static struct card *new_card(const struct card_layout *layout) {
    struct err err;
    ASSERT_OK(card_create(fixture_path(), layout, &err));
    return open_card(CARD_WRITE);
}

static void finish(struct card *card) {
    struct err err;
    ASSERT_OK(card_flush(card, &err));
    card_close(card);
}

static void expect_record(struct card *card, unsigned file, uint32_t address, uint32_t round) {
    struct err err;
    struct record record;
    const struct record wanted = round ? fixture_record(address, round) : (struct record){ .address = address };
    ASSERT_OK(card_read(card, file, address, 1, &record, &err));
    cr_expect(fixture_same(&record, &wanted), "record %u", address);
}

static size_t load_image(uint8_t *bytes, size_t capacity) {
    FILE *file = fopen(fixture_path(), "rb");
    if (!file)
        return 0;
    const size_t size = fread(bytes, 1, capacity, file);
    fclose(file);
    return size;
}

Test(card, the_bytes_are_those_of_the_specification) {
    const struct card_layout layout = fixture_layout(10);
    const struct record record = { 1, 0x0009, { 421, 46, 47, 15, 17, 8, 17 }, { 0x1234, 0xFFFE, 0, 0x3F800000 } };
    const uint8_t packed[] = { 0xA5, 1, 46, 47, 15, 17, 8, 17, 9, 0, 0x34, 0x12, 0xFE, 0xFF, 0, 0, 0x80, 0x3F };
    const uint8_t place[12] = { 2, 0, 0, 0, 1 };
    static uint8_t bytes[40000];
    struct err err;
    struct card *card = new_card(&layout);
    ASSERT_OK(card_write(card, 1, &record, &err));
    finish(card);

    cr_assert_eq(load_image(bytes, sizeof bytes), 32768);
    cr_expect_arr_eq(bytes, "\211CANMEM\n\1\0\0\0", 12);
    cr_expect_eq(le_get32(bytes + 12), crc32(0, bytes + 16, 8176));
    cr_expect_arr_eq(bytes, bytes + 8192, 8192);
    cr_expect_arr_eq(bytes + 192, "b\0\0\0\0\0\0\0dat\x0B", 12);
    cr_expect_eq(le_get32(bytes + 192 + 32), 1);
    cr_expect_eq(le_get32(bytes + 192 + 36), crc32(0, packed, 18));
    cr_expect_eq(le_get32(bytes + 24576), crc32(0, packed, 18) ^ crc32(0, place, 12));
    cr_expect_arr_eq(bytes + 28672, packed, 18);
}

Test(card, settings_survive_also_those_of_inactive_components) {
    const struct card_layout layout = fixture_layout(10);
    struct file_layout settings = layout.files[1];
    settings.components[7] = (struct component){ "Öl €", 0x1234 };
    settings.mode = FILE_MODE_CYCLIC;
    settings.ring = true;
    settings.interval_10ms = 8640000;
    settings.pointer = 3;
    struct err err;
    struct card *card = new_card(&layout);
    fixture_fill(card, 1, 1, 3, 1);
    ASSERT_OK(card_set_name(card, "Mähdrescher", &err) && card_set_file(card, 1, &settings, &err));
    cr_expect_not(card_set_name(card, "Mähdrescher2", &err));
    finish(card);

    card = open_card(CARD_READ);
    const struct file_layout *file = &card_layout(card)->files[1];
    cr_expect_str_eq(card_layout(card)->name, "Mähdrescher");
    cr_expect_str_eq(file->components[7].name, "Öl €");
    cr_expect(file->components[7].deftype == 0x1234 && file->mode == FILE_MODE_CYCLIC && file->ring);
    cr_expect(file->interval_10ms == 8640000 && file->pointer == 3 && file->count == 3 && file->slots == 10);
    cr_expect_not(card_clear_file(card, 1, &err));
    card_close(card);
}

Test(card, slots_may_exceed_the_size_and_bound_the_addresses) {
    struct card_layout layout = fixture_layout(10);
    layout.files[0].slots = 1000;
    struct err err;
    struct card *card = new_card(&layout);
    fixture_fill(card, 1, 1, 10, 2);
    fixture_fill(card, 0, 999, 999, 1);
    const struct record beyond = fixture_record(1001, 1);
    cr_expect(!card_write(card, 0, &beyond, &err) && err.code == ERR_INPUT);
    expect_record(card, 0, 500, 0);
    expect_record(card, 0, 999, 1);
    expect_record(card, 0, 1000, 0);
    expect_record(card, 1, 10, 2);
    ASSERT_OK(card_verify_file(card, 0, &err));
    card_close(card);
}

Test(card, sizes_beyond_the_capacity_change_nothing) {
    const struct card_layout layout = fixture_layout(10);
    const uint32_t sizes[CARD_FILES] = { UINT32_MAX, 1 };
    struct err err;
    struct card *card = new_card(&layout);
    fixture_fill(card, 0, 1, 5, 1);
    cr_expect(!card_allocate(card, sizes, &err) && err.code == ERR_INPUT);
    expect_record(card, 0, 5, 1);
    card_close(card);
}

Test(card, the_largest_card_is_sparse) {
    const struct card_layout layout = fixture_layout(10);
    const uint32_t sizes[CARD_FILES] = { UINT32_MAX - 180, 180 };
    struct err err;
    struct card *card = new_card(&layout);
    ASSERT_OK(card_allocate(card, sizes, &err));
    fixture_fill(card, 1, 1, 10, 1);
    ASSERT_OK(card_flush(card, &err));
    struct card *reader = open_card(CARD_READ);
    expect_record(reader, 1, 10, 1);
    struct stat status;
    cr_assert_eq(stat(fixture_path(), &status), 0);
    cr_expect(status.st_size > UINT32_MAX && status.st_blocks < 2048);
    card_close(reader);
    card_close(card);
}

Test(card, a_ring_larger_than_the_journal_keeps_its_crc) {
    const struct card_layout layout = fixture_layout(300000);
    struct err err;
    struct card *card = new_card(&layout);
    fixture_fill(card, 0, 1, 300000, 1);
    fixture_fill(card, 0, 1, 280000, 2);
    fixture_fill(card, 1, 1, 280000, 2);
    fixture_fill(card, 1, 280001, 300000, 1);
    finish(card);
    card = open_card(CARD_READ);
    ASSERT_OK(card_verify_file(card, 0, &err) && card_verify_file(card, 1, &err));
    cr_expect_eq(card_file_crc(card, 0), card_file_crc(card, 1));
    expect_record(card, 0, 280000, 2);
    expect_record(card, 0, 280001, 1);
    card_close(card);
}

Test(card, a_writer_keeps_out_other_writers_and_replacement) {
    const struct card_layout layout = fixture_layout(10);
    struct err err;
    struct card *card = new_card(&layout);
    cr_expect_null(card_open(fixture_path(), CARD_WRITE, &err));
    cr_expect(strstr(err.text, "another command is writing"));
    cr_expect_not(card_create(fixture_path(), &layout, &err));
    card_close(card);
    card_close(new_card(&layout));
}

Test(card, a_reader_sees_one_state_or_is_told_of_the_change) {
    const struct card_layout layout = fixture_layout(10);
    struct err err;
    struct record record;
    struct card *writer = new_card(&layout);
    fixture_fill(writer, 0, 1, 10, 1);
    finish(writer);
    struct card *early = open_card(CARD_READ);
    writer = open_card(CARD_WRITE);
    struct card *late = open_card(CARD_READ);
    fixture_fill(writer, 0, 1, 10, 2);
    finish(writer);
    expect_record(late, 0, 5, 1);
    cr_expect(!card_read(early, 0, 5, 1, &record, &err) && err.code == ERR_IO);
    card_close(early);
    card_close(late);
}

Test(card, gzip_and_pipes_can_be_read_but_not_written) {
    const struct card_layout layout = fixture_layout(10);
    static uint8_t bytes[32768];
    struct err err;
    struct card *card = new_card(&layout);
    fixture_fill(card, 1, 1, 10, 1);
    finish(card);
    cr_assert_eq(load_image(bytes, sizeof bytes), sizeof bytes);
    gzFile packed = gzopen(fixture_path(), "wb");
    cr_assert(gzwrite(packed, bytes, sizeof bytes) > 0 && gzclose(packed) == Z_OK);
    int ends[2];
    cr_assert(pipe(ends) == 0 && write(ends[1], bytes, sizeof bytes) == sizeof bytes && close(ends[1]) == 0);
    cr_assert_eq(dup2(ends[0], STDIN_FILENO), STDIN_FILENO);

    const char *paths[] = { fixture_path(), "-" };
    for (size_t i = 0; i < COUNT_OF(paths); i++) {
        card = card_open(paths[i], CARD_READ, &err);
        ASSERT_OK(card);
        expect_record(card, 1, 10, 1);
        card_close(card);
    }
    cr_expect(!card_open(fixture_path(), CARD_WRITE, &err) && strstr(err.text, "gunzip"));
}

Test(card, an_endless_foreign_stream_is_refused_at_once) {
    struct err err;
    cr_expect(!card_open("/dev/zero", CARD_READ, &err) && strstr(err.text, "not a canmem card image"));
}
