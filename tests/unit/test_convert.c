#include "base/bytes.h"
#include "convert/digits.h"
#include "convert/output_names.h"
#include "convert/quoting.h"
#include "convert/rows.h"
#include "convert/scaling.h"

#include <criterion/criterion.h>
#include <inttypes.h>
#include <math.h>
#include <stdio.h>
#include <stdlib.h>

static struct file_layout file_with(const char *const names[FILE_COMPONENTS], uint16_t deftype) {
    struct file_layout file = { 0 };
    for (unsigned i = 0; i < FILE_COMPONENTS && names[i]; i++) {
        text_copy(file.components[i].name, sizeof file.components[i].name, names[i]);
        file.components[i].deftype = deftype;
        file.active |= 1U << i;
    }
    return file;
}

static void expect_columns(const char *const names[FILE_COMPONENTS], const char *const expected[FILE_COMPONENTS]) {
    const struct file_layout file = file_with(names, DEFTYPE_U8);
    struct columns columns;
    columns_init(&columns, &file);
    cr_assert_eq(columns.count, FILE_COMPONENTS);
    for (unsigned i = 0; i < FILE_COMPONENTS; i++)
        cr_expect_str_eq(columns.at[i].name, expected[i]);
}

Test(convert, columns_are_distinct_in_any_letter_case) {
    expect_columns((const char *[]){ "öl", "ÖL", "öl_2", "", "Time", "record", "FILE", "changed" },
                   (const char *[]){ "öl", "ÖL_2_2", "öl_2", "value_4", "Time_5", "record_6", "FILE_7", "changed_8" });
}

Test(convert, column_names_stay_text) {
    expect_columns((const char *[]){ "=1+1", " +a", "-a", "@a", "a;=b", "a-b", "'=1+1", "\x1b[2J" },
                   (const char *[]){ "'=1+1", "'+a", "'-a", "'@a", "a;'=b", "a-b", "'=1+1_7", "\\x1B[2J" });
}

Test(convert, quoting_follows_the_standards) {
    struct buffer out = { 0 };
    quote_csv(&out, "a b");
    quote_csv(&out, "a,\"b");
    quote_json(&out, "\"\\<\x1b\xc2\x9bä\xff");
    cr_expect_str_eq(buffer_text(&out), "a b\"a,\"\"b\"\"\\\"\\\\\\u003c\\u001b\\u009bä\\ufffd\"");
    buffer_free(&out);
}

Test(convert, output_names_are_safe_and_distinct) {
    const char *given[] = { "../a", "Log", "log", "", "-rf", "NUL", "com1", "Öl-1" };
    const char *expected[] = { "___a", "Log", "log_3", "file_4", "_rf", "NUL_6", "com1_7", "Öl-1" };
    struct card_layout layout = { 0 };
    for (unsigned i = 0; i < CARD_FILES; i++) {
        layout.files[i].size = 1;
        text_copy(layout.files[i].name, sizeof layout.files[i].name, given[i]);
    }
    struct output_names names;
    output_names_init(&names, &layout);
    for (unsigned i = 0; i < CARD_FILES; i++)
        cr_expect_str_eq(names.stems[i], expected[i]);
}

Test(convert, digits_match_printf_at_every_length) {
    for (uint64_t power = 1; power <= UINT32_MAX; power *= 10) {
        const uint32_t values[] = { power - 1, power, power + 1, 0U - power, 0x80000000 };
        for (size_t i = 0; i < COUNT_OF(values); i++) {
            char ours[32] = { 0 };
            char theirs[32];
            *put_signed(put_unsigned(ours, values[i]), (int32_t)values[i]) = '\0';
            snprintf(theirs, sizeof theirs, "%" PRIu32 "%" PRId32, values[i], (int32_t)values[i]);
            cr_expect_str_eq(ours, theirs);
        }
    }
}

Test(convert, real_is_shortest_also_at_a_power_of_two) {
    char text[FLOAT_TEXT_CAPACITY];
    float_text(0x6B000000, text);
    cr_expect_str_eq(text, "1.5474251e+26");
    float_text(0x8F800000, text);
    cr_expect_str_eq(text, "-1.2621775e-29");
}

static void scaled(uint16_t deftype, double scale, double offset, uint32_t bits, char *text) {
    struct scaling scaling;
    scaling_init(&scaling, component_type(deftype), &(struct component_units){ true, scale, offset, "" });
    const size_t length = scaling_text(&scaling, bits, text);
    cr_assert_eq(length, strlen(text));
}

Test(convert, scaled_values_are_clean_decimals) {
    const struct {
        double scale, offset;
        const char *text;
        uint32_t bits;
        uint16_t deftype;
    } cases[] = {
        { 0.0001, 0, "2.3154", 23154, DEFTYPE_U16 },
        { 0.0001, 0, "-0.0001", 0xFFFF, DEFTYPE_I16 },
        { 0.01, -273.15, "0", 27315, DEFTYPE_U16 },
        { 0.01, -273.15, "0.01", 27316, DEFTYPE_U16 },
        { 0.01, -273.15, "20", 29315, DEFTYPE_U16 },
        { 1e-7, 0, "-214.7483648", 0x80000000, DEFTYPE_I32 },
        { -1000, 0, "-4294967295000", 0xFFFFFFFF, DEFTYPE_U32 },
        { 1.0 / 3, 0, "0.666666666666667", 2, DEFTYPE_U8 },
        { 1e20, 0, "3e+20", 3, DEFTYPE_U8 },
        { 3, 0, "0.3", 0x3DCCCCCD /* 0.1 */, DEFTYPE_F32 },
        { 1, -273.15, "0.05", 0x4388999A /* 273.2 */, DEFTYPE_F32 },
        { -2, 1, "-inf", 0x7F800000, DEFTYPE_F32 },
    };
    for (size_t i = 0; i < COUNT_OF(cases); i++) {
        char text[FLOAT_TEXT_CAPACITY];
        scaled(cases[i].deftype, cases[i].scale, cases[i].offset, cases[i].bits, text);
        cr_expect_str_eq(text, cases[i].text);
    }
}

Test(convert, scaled_values_give_the_raw_value_back) {
    const double scales[] = { 0.1, 1e-9, 1.0 / 3, 0x1p-20, -0.05, 57.29577951308232, 123456.789012 };
    uint32_t raw = 1;
    for (size_t i = 0; i < 100 * COUNT_OF(scales); i++) {
        const double scale = scales[i % COUNT_OF(scales)];
        raw = raw * 1664525 + 1013904223;
        char text[FLOAT_TEXT_CAPACITY];
        scaled(DEFTYPE_U32, scale, -273.15, raw, text);
        cr_assert_eq(llround((strtod(text, NULL) + 273.15) / scale), raw, "%s", text);
    }
}

static void expect_rows(struct text_style style, const char *expected) {
    const struct record records[] = {
        { 1, 5, { 7, 6, 5, 4, 29, 2, 24 }, { 0x3FC00000, 0x7FC00000, 0xFF800000 } },
        { 2, 0, { 7, 6, 5, 4, 29, 2, 23 }, { 0x80000000, 0x7F800000, 0x3DCCCCCD } },
    };
    const struct file_layout file = file_with((const char *[FILE_COMPONENTS]){ "a", "b", "<<<<" }, DEFTYPE_F32);
    const struct component_units units[FILE_COMPONENTS] = { 0 };
    struct columns columns;
    columns_init(&columns, &file);
    struct row_format *format = row_format_new(&style, &columns, units);
    char *text = calloc(1, rows_capacity(format, 2));
    cr_assert_not_null(text);
    text[rows_text(format, records, 2, text)] = '\0';
    cr_expect_str_eq(text, expected);
    free(text);
    row_format_free(format);
}

Test(convert, csv_rows_in_each_dialect) {
    expect_rows((struct text_style){ .changed = true, .zone = "+02:00" },
                "1,2024-02-29T04:05:06.007+02:00,1.5,nan,-inf,5\n2,,-0,inf,0.1,0\n");
    expect_rows((struct text_style){ .dialect = DIALECT_EXCEL },
                "1,2024-02-29 04:05:06.007,1.5,nan,'-inf\r\n2,,-0,inf,0.1\r\n");
    expect_rows((struct text_style){ .dialect = DIALECT_EXCEL_DE },
                "1;29.02.2024 04:05:06,007;1,5;nan;'-inf\r\n2;;-0;inf;0,1\r\n");
}

Test(convert, json_has_null_for_what_is_no_number_or_time) {
    expect_rows((struct text_style){ .format = TEXT_JSON_LINES, .zone = "Z" },
                "{\"record\":1,\"time\":\"2024-02-29T04:05:06.007Z\",\"a\":1.5,\"b\":null,"
                "\"\\u003c\\u003c\\u003c\\u003c\":null}\n"
                "{\"record\":2,\"time\":null,\"a\":-0,\"b\":null,\"\\u003c\\u003c\\u003c\\u003c\":0.1}\n");
}

Test(convert, utc_offsets_are_normalised_or_refused) {
    const char *good[][2] = { { "z", "Z" }, { "+02", "+02:00" }, { "-0330", "-03:30" }, { "+14:00", "+14:00" } };
    const char *bad[] = { "", "2", "+2", "+02:", "+02:60", "+14:01", "+02:000", "CET" };
    struct text_style style = { 0 };
    struct err err;
    for (size_t i = 0; i < COUNT_OF(good); i++) {
        cr_expect(text_style_set_zone(&style, good[i][0], &err));
        cr_expect_str_eq(style.zone, good[i][1]);
    }
    for (size_t i = 0; i < COUNT_OF(bad); i++)
        cr_expect_not(text_style_set_zone(&style, bad[i], &err), "%s", bad[i]);
}

Test(convert, scaled_reals_are_the_same_in_whole_numbers) {
    static const double scales[][2] = { { 0.1, 1.013 }, { 1000, 0 }, { -0.25, -273.15 }, { 1e-7, 0 }, { 3.6, 1e6 } };
    unsigned seed = 1;
    for (unsigned i = 0; i < 5000; i++) {
        const double *pair = scales[i % COUNT_OF(scales)];
        struct scaling quick;
        scaling_init(&quick, component_type(DEFTYPE_F32), &(struct component_units){ true, pair[0], pair[1], "" });
        struct scaling general = quick;
        general.exact = false;
        const int digits = rand_r(&seed) % (i % 2 ? 2000 : 20000000) - 1000;
        const float raw = (float)(digits / pow(10, rand_r(&seed) % 10));
        uint32_t bits = 0;
        memcpy(&bits, &raw, sizeof bits);
        char ours[FLOAT_TEXT_CAPACITY];
        char expected[FLOAT_TEXT_CAPACITY];
        scaling_text(&quick, bits, ours);
        scaling_text(&general, bits, expected);
        if (!quick.exact || strcmp(ours, expected) != 0)
            cr_assert_fail("%.9g * %g + %g gave %s, not %s", raw, pair[0], pair[1], ours, expected);
    }
}
