#include "base/bytes.h"
#include "base/text.h"

#include <criterion/criterion.h>
#include <string.h>

Test(text, malformed_utf8_is_recognised) {
    const char *const malformed[] = { "\x80",         "\xC0\xAF",         "\xE0\x80\xAF", "\xE2\x82",
                                      "\xED\xA0\x80", "\xF4\x90\x80\x80", "\xC3(" };
    for (size_t i = 0; i < COUNT_OF(malformed); i++)
        cr_expect_not(utf8_is_valid(malformed[i], strlen(malformed[i])), "case %zu", i);
    cr_expect(utf8_is_valid("aÖ€🚜", 10));
}

Test(text, device_names_end_at_a_nul_and_lose_their_padding) {
    char name[TEXT_CAPACITY(8)];
    text_from_cp1252((const uint8_t *)"\xD6l \x80  \0x", 8, name);
    cr_expect_str_eq(name, "Öl €");
}

Test(text, every_byte_of_a_device_name_survives_a_round_trip) {
    for (unsigned byte = 1; byte <= 0xFF; byte++) {
        const uint8_t field[2] = { (uint8_t)byte, 'x' };
        char name[TEXT_CAPACITY(2)];
        text_from_cp1252(field, sizeof field, name);
        struct err err = { 0 };
        uint8_t back[2];
        size_t size;
        cr_assert(text_to_cp1252(name, back, sizeof back, &size, &err), "%#x: %s", byte, err.text);
        cr_assert(size == 2 && memcmp(back, field, 2) == 0, "%#x", byte);
    }
}

Test(text, names_are_measured_in_device_bytes) {
    struct err err = { 0 };
    uint8_t field[7];
    size_t size;
    cr_assert(text_to_cp1252("O\xCC\x88l_Temp", field, sizeof field, &size, &err), "%s", err.text);
    cr_expect_eq(size, 7);
    cr_expect_arr_eq(field, "\xD6l_Temp", 7);
    cr_expect_not(text_to_cp1252("Öl_Temp2", field, sizeof field, &size, &err));
    cr_expect_not(text_to_cp1252("Ω", field, sizeof field, &size, &err));
    cr_expect_eq(err.code, ERR_INPUT);
}

Test(text, shown_text_cannot_steer_a_terminal) {
    const char right_to_left_override[] = { '\xE2', '\x80', '\xAE', 0 };
    cr_expect_str_eq(text_shown("Öl\x1B[2J\n\xFF").text, "Öl\\x1B[2J\\x0A\\xFF");
    cr_expect_str_eq(text_shown(right_to_left_override).text, "\\u202E");
    cr_expect_null(strchr(text_shown("\xC2\x9B").text, '\x9B'));
}

Test(text, cutting_never_splits_a_character) {
    char out[4];
    cr_expect_not(text_copy(out, sizeof out, "a€"));
    cr_expect_str_eq(out, "a");
    cr_expect(text_copy(out, sizeof out, "€"));

    char euros[601] = { 0 };
    for (size_t i = 0; i < 600; i++)
        euros[i] = "€"[i % 3];
    const struct shown_text shown = text_shown(euros);
    cr_expect(utf8_is_valid(shown.text, strlen(shown.text)));
    cr_expect_eq(strncmp(shown.text, euros, 150), 0);
}

Test(text, letter_case_and_outer_blanks_can_be_ignored) {
    char padded[] = " \ta b\r\n";
    cr_expect_str_eq(text_trim(padded), "a b");
    cr_expect(text_equal_nocase("ÖL.dat", "öl.DAT"));
    cr_expect_not(text_equal_nocase("öl", "ol"));
    cr_expect_not(text_equal_nocase("öl", "öl2"));
    cr_expect(text_has_suffix_nocase("CARD.IMG", ".img"));
    cr_expect_not(text_has_suffix_nocase("mg", ".img"));
}

Test(text, only_a_near_word_is_suggested) {
    struct suggestion typo = { .given = "intervall" }, stranger = { .given = "colour" };
    const char *const known[] = { "number", "interval", "ring" };
    for (size_t i = 0; i < COUNT_OF(known); i++) {
        suggestion_offer(&typo, known[i]);
        suggestion_offer(&stranger, known[i]);
    }
    cr_expect_str_eq(typo.best, "interval");
    cr_expect(suggestion_is_close(&typo));
    cr_expect_not(suggestion_is_close(&stranger));
}
