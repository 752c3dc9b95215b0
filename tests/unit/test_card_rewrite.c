#include "cardfs/card.h"
#include "cardfs/card_rewrite.h"

#include <criterion/criterion.h>
#include <stdlib.h>
#include <unistd.h>

static struct card_rewrite *begin_with(const char *path, unsigned file, const struct record *records, uint32_t count) {
    struct err err;
    struct card_rewrite *rewrite = card_rewrite_begin(path, &err);
    cr_assert_not_null(rewrite, "%s", err.text);
    struct file_layout settings = card_rewrite_layout(rewrite)->files[file];
    settings.active = 1;
    settings.size = 12000;
    settings.slots = 1000;
    cr_assert(card_rewrite_replace_file(rewrite, file, &settings, &err), "%s", err.text);
    cr_assert(card_rewrite_write(rewrite, records, count, &err), "%s", err.text);
    return rewrite;
}

static void expect_value(struct card *card, unsigned file, uint32_t address, uint32_t value) {
    struct err err;
    struct record record;
    cr_assert(card_verify_file(card, file, &err) && card_read(card, file, address, 1, &record, &err), "%s", err.text);
    cr_expect_eq(record.values[0], value);
}

Test(card_rewrite, replaces_one_file_under_the_lock_and_only_on_commit) {
    char path[] = "/tmp/canmem-rewrite-XXXXXX";
    close(mkstemp(path));
    struct err err;
    struct card_layout layout;
    card_layout_init(&layout, 65536);
    cr_assert(card_create(path, &layout, &err));
    const struct record records[] = { { .address = 900, .values = { 9 } }, { .address = 2, .values = { 7 } } };
    for (unsigned file = 2; file-- > 0;) {
        struct card_rewrite *rewrite = begin_with(path, file, records, 2);
        cr_expect_null(card_open(path, CARD_WRITE, &err));
        cr_expect_not(card_rewrite_write(rewrite, &(struct record){ .address = 1001 }, 1, &err));
        card_rewrite_set_pointer(rewrite, 5 + file);
        cr_assert(card_rewrite_commit(rewrite, &err), "%s", err.text);
        card_rewrite_free(rewrite);
    }
    card_rewrite_free(begin_with(path, 0, records + 1, 1));

    struct card *card = card_open(path, CARD_READ, &err);
    unlink(path);
    cr_assert_not_null(card);
    for (unsigned file = 0; file < 2; file++) {
        cr_expect_eq(card_layout(card)->files[file].count, 900);
        cr_expect_eq(card_layout(card)->files[file].pointer, 5 + file);
        expect_value(card, file, 2, 7);
        expect_value(card, file, 500, 0);
        expect_value(card, file, 900, 9);
    }
    card_close(card);
}
