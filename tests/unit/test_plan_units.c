#include "plan/units.h"

#include <criterion/criterion.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#define OIL_FILES(scale) "\"files\": [{\"components\": [{\"name\": \"temp\", \"scale\": " scale "}, {\"number\": 3}]}]"

static struct card_layout oil_card(void) {
    struct card_layout card;
    card_layout_init(&card, 1 << 20);
    text_copy(card.name, sizeof card.name, "B");
    card.files[0].size = 4096;
    card.files[0].active = 0x05;
    card.files[0].components[0] = (struct component){ "Temp", DEFTYPE_I16 };
    card.files[0].components[2] = (struct component){ "load", DEFTYPE_U8 };
    return card;
}

static bool units_for(const char *text, struct card_units *units, struct err *err) {
    char path[] = "/tmp/canmem-plan-XXXXXX";
    const int fd = mkstemp(path);
    cr_assert_geq(fd, 0);
    cr_assert_eq(write(fd, text, strlen(text)), (ssize_t)strlen(text));
    close(fd);
    struct plan *plan = plan_load(path, NULL, err);
    unlink(path);
    cr_assert_not_null(plan, "%s", err->text);
    const struct card_layout card = oil_card();
    const bool ok = plan_units(plan, &card, units, err);
    plan_free(plan);
    return ok;
}

Test(plan_units, units_land_on_their_components) {
    struct card_units units;
    struct err err;
    cr_assert(units_for("{\"files\": [{\"components\": [{\"offset\": -40}, {\"number\": 3, \"unit\": \"%\"}]}]}",
                        &units, &err));
    cr_expect(units.components[0][0].scaled);
    cr_expect_eq(units.components[0][0].scale, 1);
    cr_expect_eq(units.components[0][0].offset, -40);
    cr_expect_not(units.components[0][2].scaled);
    cr_expect_str_eq(units.components[0][2].unit, "%");
}

Test(plan_units, plan_that_does_not_fit_is_refused) {
    static const char *const cases[][2] = {
        { "{\"card\": \"B\"}", "lists no components" },
        { "{\"files\": [{\"number\": 2, \"components\": [{}]}]}", "no file 2" },
        { "{\"files\": [{\"name\": \"x\", \"components\": [{}]}]}", "on the card file 1 is" },
        { "{\"files\": [{\"components\": [{}]}]}", "also has component 3" },
        { "{\"files\": [{\"components\": [{}, {}, {}]}]}", "no component 2" },
        { "{\"files\": [{\"components\": [{\"name\": \"load\"}]}]}", "is \"Temp\"" },
        { "{\"files\": [{\"components\": [{\"type\": \"WORD\"}]}]}", "has type INT" },
        { "{\"nodes\": [{\"node\": 1, " OIL_FILES("2") "}, {\"node\": 2, " OIL_FILES("3") "}]}", "fits the card too" },
    };
    for (size_t i = 0; i < sizeof cases / sizeof cases[0]; i++) {
        struct card_units units;
        struct err err;
        cr_assert_not(units_for(cases[i][0], &units, &err), "%s", cases[i][0]);
        cr_expect_eq(err.code, ERR_INPUT);
        cr_expect_not_null(strstr(err.text, cases[i][1]), "%s", err.text);
    }
}

Test(plan_units, card_name_picks_among_loggers) {
    struct card_units units;
    struct err err;
    cr_assert(units_for(
        "{\"nodes\": [{\"node\": 1, " OIL_FILES("2") "}, {\"node\": 2, \"card\": \"B\", " OIL_FILES("3") "}]}", &units,
        &err));
    cr_expect_eq(units.components[0][0].scale, 3);
}
