#include "base/bytes.h"
#include "base/value.h"

#include <criterion/criterion.h>
#include <string.h>

static const struct value_type *type_named(const char *name) {
    struct err err = { 0 };
    const struct value_type *type = value_type_parse(name, &err);
    cr_assert_not_null(type, "%s", err.text);
    return type;
}

static void expect_text(const char *type, const char *bytes, size_t size, bool hex, const char *expected) {
    struct buffer text = { 0 };
    cr_assert(value_format(type_named(type), (const uint8_t *)bytes, size, hex, &text));
    cr_expect_str_eq(buffer_text(&text), expected);
    buffer_free(&text);
}

Test(value, types_have_iec_and_cia_names) {
    struct err err = { 0 };
    cr_expect_eq(type_named("word"), value_type_of(6));
    cr_expect_eq(type_named("Unsigned16"), type_named("U16"));
    cr_expect_eq(type_named("DINT"), value_type_of(4));
    cr_expect_eq(type_named("REAL"), value_type_of(8));
    cr_expect_null(value_type_of(0));
    cr_expect_null(value_type_parse("u17", &err));
    cr_expect_eq(err.code, ERR_INPUT);
}

Test(value, text_and_little_endian_bytes_correspond) {
    static const struct {
        const char *type, *text, *bytes;
        size_t size;
    } cases[] = {
        { "u8", "255", "\xFF", 1 },
        { "u32", "305419896", "\x78\x56\x34\x12", 4 },
        { "u64", "18446744073709551615", "\xFF\xFF\xFF\xFF\xFF\xFF\xFF\xFF", 8 },
        { "i8", "-128", "\x80", 1 },
        { "i16", "-2", "\xFE\xFF", 2 },
        { "i64", "-9223372036854775808", "\0\0\0\0\0\0\0\x80", 8 },
        { "f32", "0.1", "\xCD\xCC\xCC\x3D", 4 },
        { "f32", "3.4028235e+38", "\xFF\xFF\x7F\x7F", 4 },
        { "f32", "1e-45", "\x01\0\0\0", 4 },
        { "f64", "-1.5", "\0\0\0\0\0\0\xF8\xBF", 8 },
        { "string", "Öl", "\xD6l", 2 },
    };
    for (size_t i = 0; i < COUNT_OF(cases); i++) {
        struct err err = { 0 };
        struct buffer bytes = { 0 };
        cr_assert(value_parse(type_named(cases[i].type), cases[i].text, &bytes, &err), "%s", err.text);
        cr_expect(bytes.size == cases[i].size && memcmp(bytes.data, cases[i].bytes, bytes.size) == 0, "%s",
                  cases[i].text);
        buffer_free(&bytes);
        expect_text(cases[i].type, cases[i].bytes, cases[i].size, false, cases[i].text);
    }
}

Test(value, what_does_not_fit_is_refused_rather_than_cut) {
    const char *const cases[][2] = { { "u8", "256" },
                                     { "u8", "-1" },
                                     { "u8", "" },
                                     { "u16", "1.5" },
                                     { "i8", "128" },
                                     { "i8", "-129" },
                                     { "u64", "18446744073709551616" },
                                     { "i64", "9223372036854775808" },
                                     { "f32", "1e39" },
                                     { "f32", "1,5" },
                                     { "f32", "" },
                                     { "bool", "2" },
                                     { "hex", "ABC" },
                                     { "hex", "GG" },
                                     { "string", "Ω" } };
    for (size_t i = 0; i < COUNT_OF(cases); i++) {
        struct err err = { 0 };
        struct buffer bytes = { 0 };
        cr_expect_not(value_parse(type_named(cases[i][0]), cases[i][1], &bytes, &err), "%s %s", cases[i][0],
                      cases[i][1]);
        cr_expect_eq(err.code, ERR_INPUT);
        buffer_free(&bytes);
    }
}

Test(value, strings_end_at_a_nul_and_are_escaped) {
    expect_text("string", "a\x1Bz\0junk", 8, false, "a\\x1Bz");
}

Test(value, hexadecimal_shows_the_bits_of_a_number) {
    expect_text("i16", "\xFE\xFF", 2, true, "0xFFFE");
}
