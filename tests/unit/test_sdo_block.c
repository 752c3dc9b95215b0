/* The client's block transfers against scripts. Frames are spelt out from CiA 301, 7.2.4.3.8 to 7.2.4.3.16. */
#include "canopen/sdo_crc.h"
#include "scripted_bus.h"

#include <criterion/criterion.h>
#include <string.h>

#define DIGITS "123456789"
#define OFFER "> 605#C600200109000000"
#define ACCEPT "< 585#A40020017F000000"
#define SEND_1 "> 605#0131323334353637"
#define SEND_2 "> 605#8238390000000000"
#define GOT_2 "< 585#A2027F0000000000"
#define SEND_END "> 605#D5C3310000000000", "< 585#A100000000000000"
#define NORMAL_WRITE                                                                                                   \
    "> 605#2100200109000000", "< 585#6000200100000000", "> 605#0031323334353637", "< 585#2000000000000000",            \
        "> 605#1B38390000000000", "< 585#3000000000000000"

#define ASK "> 605#A40020017F000000"
#define START "< 585#C600200109000000", "> 605#A300000000000000"
#define COMES_1 "< 585#0131323334353637"
#define COMES_2 "< 585#8238390000000000"
#define CONFIRM_2 "> 605#A2027F0000000000"
#define COMES_END "< 585#D5C3310000000000", "> 605#A100000000000000"
#define NORMAL_ANSWER                                                                                                  \
    "< 585#4100200109000000", "> 605#6000000000000000", "< 585#0031323334353637", "> 605#7000000000000000",            \
        "< 585#1B38390000000000"

#define TIME_OUT "> 605#8000200100000405"
#define BAD_SIZE "> 605#8000200102000405"
#define BAD_SEQUENCE "> 605#8000200103000405"

static const struct object object = { 0x2000, 1 };

/* Moves DIGITS, and expects a failure with these words, or success for ERR_NONE. */
static void expect(bool is_upload, enum err_code code, const char *words, const char *const *lines) {
    struct scripted_bus s;
    scripted_bus_init(&s, lines);
    s.client.prefers_blocks = true;
    const bool ok = is_upload ? sdo_upload(&s.client, object, NULL, &s.data, &s.err)
                              : sdo_download(&s.client, object, DIGITS, strlen(DIGITS), &s.err);
    cr_expect_eq(ok ? ERR_NONE : s.err.code, code, "%s", s.err.text);
    cr_expect(ok || strstr(s.err.text, words), "%s", s.err.text);
    if (ok && is_upload)
        cr_expect(s.data.size == strlen(DIGITS) && strcmp(buffer_text(&s.data), DIGITS) == 0);
    scripted_bus_finish(&s);
}

#define WRITES(...) expect(false, ERR_NONE, "", SCRIPT(__VA_ARGS__))
#define READS(...) expect(true, ERR_NONE, "", SCRIPT(__VA_ARGS__))
#define WRITE_FAILS(code, words, ...) expect(false, code, words, SCRIPT(__VA_ARGS__))
#define READ_FAILS(code, words, ...) expect(true, code, words, SCRIPT(__VA_ARGS__))

Test(sdo_block, crc_check_value) {
    cr_expect_eq(sdo_crc((const uint8_t *)DIGITS, strlen(DIGITS)), 0x31C3);
}

Test(sdo_block, both_ways) {
    WRITES(OFFER, ACCEPT, SEND_1, SEND_2, GOT_2, SEND_END);
    READS(ASK, START, COMES_1, COMES_2, CONFIRM_2, COMES_END);
}

Test(sdo_block, crc_counts_only_if_both_offer_it) {
    WRITES(OFFER, "< 585#A00020017F000000", SEND_1, SEND_2, GOT_2, "> 605#D500000000000000", "< 585#A100000000000000");
    READS(ASK, "< 585#C000200100000000", "> 605#A300000000000000", COMES_1, COMES_2, CONFIRM_2,
          "< 585#D5ADDE0000000000", "> 605#A100000000000000");
    READ_FAILS(ERR_DAMAGED, "CRC 0xDEAD", ASK, START, COMES_1, COMES_2, CONFIRM_2, "< 585#D5ADDE0000000000",
               "> 605#8000200104000405");
}

Test(sdo_block, falls_back_when_refused_ignored_or_answered_normally) {
    WRITES(OFFER, "< 585#8000200101000405", NORMAL_WRITE);
    WRITES(OFFER, "< 585#8000000000000008", NORMAL_WRITE);
    WRITES(OFFER, TIME_OUT, "+5", "< 585#8000000001000405", NORMAL_WRITE);
    READS(ASK, "< 585#8000200101000405", "> 605#4000200100000000", NORMAL_ANSWER);
    READS(ASK, TIME_OUT, "> 605#4000200100000000", NORMAL_ANSWER);
    READS(ASK, NORMAL_ANSWER);
}

Test(sdo_block, write_that_may_have_taken_effect_is_not_repeated) {
    WRITE_FAILS(ERR_TIMEOUT, "outcome unknown", OFFER, ACCEPT, SEND_1, SEND_2, GOT_2, "> 605#D5C3310000000000",
                TIME_OUT);
    WRITE_FAILS(ERR_PROTOCOL, "outcome unknown", OFFER, "< 585#6000200100000000", "> 605#8000200101000405");
    WRITE_FAILS(ERR_ABORTED, "05040001", OFFER, ACCEPT, SEND_1, SEND_2, "< 585#8000200101000405");
}

Test(sdo_block, numbering_restarts_after_the_last_segment_in_order) {
    WRITES(OFFER, ACCEPT, SEND_1, SEND_2, "< 585#A2017F0000000000", "> 605#8138390000000000", "< 585#A2017F0000000000",
           SEND_END);
    READS(ASK, START, COMES_2, "> 605#A2007F0000000000", COMES_1, COMES_2, CONFIRM_2, COMES_END);
}

Test(sdo_block, early_acknowledgement_restarts_the_block) {
    WRITES(OFFER, ACCEPT, SEND_1, "< 585#A2007F0000000000", SEND_1, SEND_2, GOT_2, SEND_END);
}

Test(sdo_block, server_sets_the_block_size) {
    WRITES(OFFER, "< 585#A400200101000000", SEND_1, "< 585#A201010000000000", "> 605#8138390000000000",
           "< 585#A201010000000000", SEND_END);
    WRITE_FAILS(ERR_PROTOCOL, "1..127", OFFER, "< 585#A400200100000000", BAD_SIZE);
    WRITE_FAILS(ERR_PROTOCOL, "1..127", OFFER, "< 585#A400200180000000", BAD_SIZE);
    WRITE_FAILS(ERR_PROTOCOL, "1..127", OFFER, ACCEPT, SEND_1, SEND_2, "< 585#A201000000000000", BAD_SIZE);
    WRITE_FAILS(ERR_PROTOCOL, "1..127", OFFER, ACCEPT, SEND_1, SEND_2, "< 585#A201FF0000000000", BAD_SIZE);
}

Test(sdo_block, impossible_sequence_numbers_fail) {
    WRITE_FAILS(ERR_PROTOCOL, "not sent", OFFER, ACCEPT, SEND_1, SEND_2, "< 585#A2037F0000000000", BAD_SEQUENCE);
    READ_FAILS(ERR_PROTOCOL, "number 0", ASK, START, "< 585#0031323334353637", BAD_SEQUENCE);
}

Test(sdo_block, lost_last_segment_is_mended_after_a_time_out) {
    WRITES(OFFER, ACCEPT, SEND_1, SEND_2, SEND_2, GOT_2, SEND_END);
    READS(ASK, START, COMES_1, "> 605#A2017F0000000000", "< 585#8138390000000000", "> 605#A2017F0000000000", COMES_END);
}

Test(sdo_block, silence_that_could_be_a_lost_acknowledgement_fails) {
    WRITE_FAILS(ERR_PROTOCOL, "leaves open", OFFER, ACCEPT, SEND_1, SEND_2, SEND_2, "< 585#A2007F0000000000",
                BAD_SEQUENCE);
    WRITE_FAILS(ERR_TIMEOUT, "middle of a block", OFFER, "< 585#A400200101000000", SEND_1, TIME_OUT);
    WRITE_FAILS(ERR_TIMEOUT, "middle of a block", OFFER, "< 585#A00020017F000000", SEND_1, SEND_2, TIME_OUT);
    READ_FAILS(ERR_TIMEOUT, "middle of a block", ASK, START, COMES_1, "> 605#A2017F0000000000", TIME_OUT);
}

Test(sdo_block, repeated_segments_count_once) {
    READS(ASK, START, COMES_1, COMES_1, COMES_2, CONFIRM_2, COMES_2, COMES_END);
}

Test(sdo_block, abort_is_told_from_a_segment) {
    READ_FAILS(ERR_ABORTED, "08000000", ASK, START, COMES_1, "< 585#8000200100000008");
    struct scripted_bus s;
    scripted_bus_init(&s, SCRIPT(ASK, "< 585#C200200107000000", "> 605#A300000000000000", "< 585#8100200100000008",
                                 "> 605#A2017F0000000000", "< 585#C100000000000000", "> 605#A100000000000000"));
    s.client.prefers_blocks = true;
    cr_assert(sdo_upload(&s.client, object, NULL, &s.data, &s.err), "%s", s.err.text);
    cr_expect(s.data.size == 7 && memcmp(s.data.data, "\0\x20\1\0\0\0\x08", 7) == 0);
    scripted_bus_finish(&s);
}

Test(sdo_block, sending_stops_at_an_abort_a_restart_or_a_signal) {
    WRITE_FAILS(ERR_ABORTED, "08000000", OFFER, ACCEPT, SEND_1, "< 185#00", "< 585#8000200100000008");
    WRITE_FAILS(ERR_PROTOCOL, "restarted", OFFER, ACCEPT, SEND_1, "< 705#00");
    WRITE_FAILS(ERR_INTERRUPTED, "outcome unknown", OFFER, ACCEPT, SEND_1, "!", "> 605#8000200100000008");
}

Test(sdo_block, second_client_fails_a_transfer_with_segments) {
    READ_FAILS(ERR_PROTOCOL, "another SDO client", ASK, START, COMES_1, "< 605#4000100000000000");
    READ_FAILS(ERR_PROTOCOL, "another SDO client", ASK, "< 585#4100200109000000", "> 605#6000000000000000",
               "< 605#4008100000000000");
    WRITE_FAILS(ERR_PROTOCOL, "another SDO client", OFFER, ACCEPT, SEND_1, "< 605#4000100000000000");
}

Test(sdo_block, second_client_is_only_counted_during_an_expedited_transfer) {
    struct scripted_bus s;
    scripted_bus_init(&s, SCRIPT("> 605#4000200100000000", "< 605#4000100000000000", "< 585#4F00200107000000"));
    cr_expect(sdo_upload(&s.client, object, NULL, &s.data, &s.err), "%s", s.err.text);
    cr_expect(s.client.foreign_requests == 1 && s.client.anomalies == 1);
    scripted_bus_finish(&s);
}
