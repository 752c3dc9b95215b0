/* Frames are spelt out from CiA 301, 7.2.4.3. */
#include "scripted_bus.h"
#include "sdo_client/nmt.h"

#include <criterion/criterion.h>
#include <string.h>

#define ASK_2000 "> 605#4000200100000000"
#define TIME_OUT_2000 "> 605#8000200100000405"
#define WRITE_2000 "> 605#2B00200134120000"

static const struct object object = { 0x2000, 1 };

/* Uploads 2000:01, and expects these bytes and a warning with these words, or none. */
static void expect_upload(enum deftype type, const char *bytes, size_t size, const char *warning,
                          const char *const *lines) {
    struct scripted_bus s;
    scripted_bus_init(&s, lines);
    cr_assert(sdo_upload(&s.client, object, value_type_of(type), &s.data, &s.err), "%s", s.err.text);
    cr_expect_eq(s.data.size, size);
    cr_expect_arr_eq(buffer_text(&s.data), bytes, size);
    cr_expect(warning ? strstr(s.warnings, warning) != NULL : !s.warnings[0], "warned: %s", s.warnings);
    scripted_bus_finish(&s);
}

/* Returns the time that it took. */
static uint64_t expect_failed_upload(enum deftype type, enum err_code code, const char *words,
                                     const char *const *lines) {
    struct scripted_bus s;
    scripted_bus_init(&s, lines);
    cr_assert_not(sdo_upload(&s.client, object, value_type_of(type), &s.data, &s.err));
    cr_expect_eq(s.err.code, code, "%s", s.err.text);
    cr_expect(strstr(s.err.text, "node 5, reading 2000:01") && strstr(s.err.text, words), "%s", s.err.text);
    scripted_bus_finish(&s);
    return s.now_us;
}

static void expect_write(const char *bytes, size_t size, enum sdo_repeat repeat, enum err_code code,
                         const char *const *lines) {
    struct scripted_bus s;
    scripted_bus_init(&s, lines);
    const bool ok = sdo_write(&s.client, object, bytes, size, repeat, &s.err);
    cr_expect_eq(ok ? ERR_NONE : s.err.code, code, "%s", s.err.text);
    if (code == ERR_TIMEOUT || code == ERR_INTERRUPTED)
        cr_expect(strstr(s.err.text, "outcome unknown"), "%s", s.err.text);
    scripted_bus_finish(&s);
}

Test(sdo, expedited_upload) {
    expect_upload(DEFTYPE_U16, "\x34\x12", 2, NULL, SCRIPT(ASK_2000, "< 585#4B00200134120000"));
}

Test(sdo, segmented_upload) {
    expect_upload(DEFTYPE_STRING, "ABCDEFGHI", 9, NULL,
                  SCRIPT(ASK_2000, "< 585#4100200109000000", "> 605#6000000000000000", "< 585#0041424344454647",
                         "> 605#7000000000000000", "< 585#1B48490000000000"));
}

Test(sdo, expedited_download) {
    expect_write("\x34\x12", 2, SDO_ONCE, ERR_NONE, SCRIPT(WRITE_2000, "< 585#6000200100000000"));
}

Test(sdo, segmented_download) {
    expect_write("ABCDEFGHI", 9, SDO_ONCE, ERR_NONE,
                 SCRIPT("> 605#2100200109000000", "< 585#6000200100000000", "> 605#0041424344454647",
                        "< 585#2000000000000000", "> 605#1B48490000000000", "< 585#3000000000000000"));
}

Test(sdo, type_gives_the_width_when_the_answer_does_not) {
    expect_upload(DEFTYPE_U8, "\x07", 1, NULL, SCRIPT(ASK_2000, "< 585#4200200107DEADBE"));
}

Test(sdo, padding_is_never_checked) {
    expect_upload(DEFTYPE_U8, "\x07", 1, NULL, SCRIPT(ASK_2000, "< 585#4F00200107DEADBE"));
}

Test(sdo, four_bytes_for_a_narrow_type_warn_unless_zero_or_sign) {
    expect_upload(DEFTYPE_U8, "\x87", 1, NULL, SCRIPT(ASK_2000, "< 585#4300200187000000"));
    expect_upload(DEFTYPE_I8, "\x87", 1, NULL, SCRIPT(ASK_2000, "< 585#4300200187FFFFFF"));
    expect_upload(DEFTYPE_U8, "\x87", 1, "only the low 1", SCRIPT(ASK_2000, "< 585#4300200187010000"));
}

Test(sdo, value_narrower_than_its_type_is_damaged) {
    expect_failed_upload(DEFTYPE_U32, ERR_DAMAGED, "has 2 bytes", SCRIPT(ASK_2000, "< 585#4B00200134120000"));
}

Test(sdo, short_frame_counts_if_it_holds_what_it_announces) {
    expect_upload(DEFTYPE_U16, "\x34\x12", 2, NULL, SCRIPT(ASK_2000, "< 585#4B0020013412"));
    expect_write("\x34\x12", 2, SDO_ONCE, ERR_NONE, SCRIPT(WRITE_2000, "< 585#60002001"));
    expect_failed_upload(DEFTYPE_U16, ERR_PROTOCOL, "shorter",
                         SCRIPT(ASK_2000, "< 585#4B00200134", "> 605#8000200110000706"));
    expect_failed_upload(DEFTYPE_U16, ERR_PROTOCOL, "has 1 bytes", SCRIPT(ASK_2000, "< 585#4200200134"));
}

Test(sdo, segmented_upload_without_size_ends_at_the_last_segment) {
    expect_upload(DEFTYPE_DOMAIN, "AB", 2, NULL,
                  SCRIPT(ASK_2000, "< 585#4000200100000000", "> 605#6000000000000000", "< 585#0B41420000000000"));
}

Test(sdo, upload_past_the_limit_is_refused_at_once) {
    expect_failed_upload(DEFTYPE_DOMAIN, ERR_DAMAGED, "limit of 64MiB",
                         SCRIPT(ASK_2000, "< 585#4100200101000004", "> 605#8000200105000405"));
}

Test(sdo, wrong_announced_size_keeps_a_string_and_fails_anything_else) {
    const char *const *lines =
        SCRIPT(ASK_2000, "< 585#4100200105000000", "> 605#6000000000000000", "< 585#0141424344454647");
    expect_upload(DEFTYPE_STRING, "ABCDEFG", 7, "announced 5 bytes but sent 7", lines);
    expect_failed_upload(DEFTYPE_DOMAIN, ERR_DAMAGED, "announced 5 bytes but sent 7", lines);
}

Test(sdo, empty_value_is_a_result) {
    expect_upload(DEFTYPE_STRING, "", 0, NULL,
                  SCRIPT(ASK_2000, "< 585#4100200100000000", "> 605#6000000000000000", "< 585#0F00000000000000"));
    expect_write(
        "", 0, SDO_ONCE, ERR_NONE,
        SCRIPT("> 605#2100200100000000", "< 585#6000200100000000", "> 605#0F00000000000000", "< 585#2000000000000000"));
}

Test(sdo, text_ends_at_the_first_nul) {
    struct scripted_bus s;
    char text[16];
    scripted_bus_init(&s, SCRIPT(ASK_2000, "< 585#43002001D66C00FF"));
    cr_assert(sdo_read_text(&s.client, object, text, sizeof text, &s.err));
    cr_expect_str_eq(text, "Öl");
    scripted_bus_finish(&s);
}

Test(sdo, answers_and_aborts_for_other_objects_are_skipped) {
    expect_upload(DEFTYPE_U8, "\x07", 1, NULL,
                  SCRIPT(ASK_2000, "< 585#4F00200209000000", "< 585#8001200100000206", "< 585#6000200100000000",
                         "< 586#4F00200109000000", "< 00000585#4F00200109000000", "< 585#4F00200107000000"));
}

Test(sdo, other_traffic_does_not_move_the_deadline) {
    const uint64_t took_us = expect_failed_upload(DEFTYPE_U8, ERR_TIMEOUT, "Check the node ID",
                                                  SCRIPT(ASK_2000, "+900", "< 585#4F00200209000000", TIME_OUT_2000));
    cr_expect_eq(took_us, 1000000);
}

Test(sdo, abort_for_object_zero_is_ours) {
    expect_failed_upload(DEFTYPE_U8, ERR_ABORTED, "0x06020000", SCRIPT(ASK_2000, "< 585#8000000000000206"));
}

Test(sdo, repeated_segment_is_skipped_but_a_wrong_toggle_fails) {
    expect_upload(DEFTYPE_STRING, "ABCDEFGHI", 9, NULL,
                  SCRIPT(ASK_2000, "< 585#4100200109000000", "> 605#6000000000000000", "< 585#4100200109000000",
                         "< 585#0041424344454647", "> 605#7000000000000000", "< 585#0041424344454647",
                         "< 585#1B48490000000000"));
    expect_failed_upload(DEFTYPE_STRING, ERR_PROTOCOL, "toggle",
                         SCRIPT(ASK_2000, "< 585#4100200109000000", "> 605#6000000000000000", "< 585#1041424344454647",
                                "> 605#8000200100000305"));
}

Test(sdo, signal_aborts_the_transfer) {
    expect_write("\x34\x12", 2, SDO_HARMLESS, ERR_INTERRUPTED, SCRIPT(WRITE_2000, "!", "> 605#8000200100000008"));
}

Test(sdo, server_left_in_mid_transfer_is_asked_again) {
    expect_upload(DEFTYPE_U8, "\x07", 1, NULL,
                  SCRIPT(ASK_2000, "< 585#8000000001000405", ASK_2000, "< 585#4F00200107000000"));
}

Test(sdo, command_is_never_resent) {
    expect_write("\x34\x12", 2, SDO_ONCE, ERR_TIMEOUT, SCRIPT(WRITE_2000, TIME_OUT_2000));
}

Test(sdo, unconfirmed_write_is_settled_by_reading) {
    expect_write("\x34\x12", 2, SDO_SETTLED, ERR_NONE,
                 SCRIPT(WRITE_2000, TIME_OUT_2000, ASK_2000, "< 585#4B00200134120000"));
    expect_write(
        "\x34\x12", 2, SDO_SETTLED, ERR_NONE,
        SCRIPT(WRITE_2000, TIME_OUT_2000, ASK_2000, "< 585#4B00200100000000", WRITE_2000, "< 585#6000200100000000"));
}

Test(sdo, harmless_write_is_resent) {
    expect_write("\x34\x12", 2, SDO_HARMLESS, ERR_NONE,
                 SCRIPT(WRITE_2000, TIME_OUT_2000, WRITE_2000, "< 585#6000200100000000"));
}

Test(sdo, confirmation_with_sub_index_zero_needs_a_read_back) {
    expect_write("\x34\x12", 2, SDO_ONCE, ERR_NONE,
                 SCRIPT(WRITE_2000, "< 585#6000200000000000", ASK_2000, "< 585#4B00200134120000"));
    expect_write("\x34\x12", 2, SDO_ONCE, ERR_DAMAGED,
                 SCRIPT(WRITE_2000, "< 585#6000200000000000", ASK_2000, "< 585#4B00200100000000"));
}

static void expect_reset(const char *const *lines) {
    struct scripted_bus s;
    scripted_bus_init(&s, lines);
    cr_expect(nmt_reset(&s.client, NMT_RESET_NODE, 5, &s.err), "%s", s.err.text);
    scripted_bus_finish(&s);
}

Test(nmt, reset_ends_with_the_boot_up_message) {
    expect_reset(SCRIPT("> 000#8105", "+100", "< 705#00"));
}

Test(nmt, empty_emergency_frame_is_a_boot_up) {
    expect_reset(SCRIPT("> 000#8105", "+100", "< 085#"));
}

Test(nmt, node_without_a_boot_up_message_is_polled) {
    expect_reset(SCRIPT("> 000#8105", "> 605#4000100000000000", "> 605#8000100000000405", "> 605#4000100000000000",
                        "< 585#4300100000000000"));
}
