/* The rules of configuring that a healthy virtual logger does not reach. */
#include "devices/cr3101/settings_write.h"

#include <criterion/criterion.h>
#include <string.h>

static const struct cr3101_scope scope = { .card = true, .sizes = true, .files = 1 };

static struct cr3101_settings table_of(uint32_t count, uint32_t pointer) {
    struct cr3101_settings settings = { .twin_sizes = { 4096 } };
    card_layout_init(&settings.card, 1 << 20);
    settings.card.files[0].size = 4096;
    settings.card.files[0].count = count;
    settings.card.files[0].pointer = pointer;
    return settings;
}

static bool permitted(const struct cr3101_settings *found, const struct cr3101_settings *wanted, struct err *err) {
    struct cr3101_goal goal;
    cr3101_goal_init(&goal, &scope, found, wanted);
    return cr3101_permit(32, found, &goal, false, err);
}

Test(plan_settings, protected_card_allows_only_the_settings_of_the_node) {
    struct cr3101_settings found = table_of(0, 0);
    found.slot.write_protected = true;
    struct cr3101_settings wanted = found;
    struct err err;
    wanted.startup = 1;
    cr_expect(permitted(&found, &wanted, &err));
    wanted.card.files[0].ring = true;
    cr_assert_not(permitted(&found, &wanted, &err));
    cr_expect_not_null(strstr(err.text, "write-protected"));
}

Test(plan_settings, table_becomes_a_log_only_from_its_end) {
    struct cr3101_settings found = table_of(10, 10), wanted = found;
    struct err err;
    wanted.card.files[0].mode = FILE_MODE_CYCLIC;
    cr_expect(permitted(&found, &wanted, &err));
    found.card.files[0].pointer = 9;
    cr_assert_not(permitted(&found, &wanted, &err));
    cr_expect_eq(err.code, ERR_UNSAFE);
}

Test(plan_settings, value_that_was_not_kept_is_named) {
    struct cr3101_settings found = table_of(0, 0), wanted = found;
    wanted.card.files[0].interval_10ms = 5;
    struct cr3101_goal goal;
    cr3101_goal_init(&goal, &scope, &found, &wanted);
    struct change_list remaining = { 0 };
    cr3101_list_differences(&found, &goal, &remaining);
    struct err err;
    cr_assert_not(change_list_confirm(32, &remaining, &err));
    cr_expect_eq(err.code, ERR_DAMAGED);
    cr_expect_not_null(strstr(err.text, "file 1 interval (3003:03) is 10ms, not 50ms"), "%s", err.text);
    change_list_free(&remaining);
}
