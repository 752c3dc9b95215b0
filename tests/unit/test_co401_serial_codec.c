#include "devices/co401memory1/serial_codec.h"
#include "devices/driver.h"

#include <criterion/criterion.h>

static void expect_bytes(struct co401_telegram telegram, const char *bytes, size_t size) {
    cr_assert_eq(telegram.size, size);
    cr_expect_arr_eq(telegram.bytes, bytes, size);
}

static enum co401_verdict verdict_on(struct co401_telegram request, const char *bytes, size_t size) {
    struct co401_answer answer;
    return co401_decode(&request, (const uint8_t *)bytes, size, &answer);
}

Test(co401, requests_are_those_of_the_manual) {
    const struct frame frame = { .id = 0x123, .length = 3, .data = { 0xB1, 0xB2, 0xB3 } };
    expect_bytes(co401_ask_read(0x12 * 128 + 3), "\x33\x12\x50\x04", 4);
    expect_bytes(co401_ask_monitor(0x123), "\x83\x00\x23\x01", 4);
    expect_bytes(co401_ask_send(&frame), "\xD5\x23\x01\xB1\xB2\xB3", 6);
    expect_bytes(co401_ask_command(1, 0x91), "\x12\x02\x91", 3);
}

Test(co401, only_a_whole_and_fitting_answer_is_accepted) {
    cr_expect_eq(verdict_on(co401_ask_read(0), "\x32\x01\x23", 3), CO401_ACCEPTED);
    cr_expect_eq(verdict_on(co401_ask_read(0), "\x32\x01", 2), CO401_INCOMPLETE);
    cr_expect_eq(verdict_on(co401_ask_read(0), "\x32\x00\x23", 3), CO401_REFUSED);
    cr_expect_eq(verdict_on(co401_ask_read(0), "\x32\x01\x23\x32", 4), CO401_MALFORMED);
    cr_expect_eq(verdict_on(co401_ask_read(0), "\x41\x01", 2), CO401_MALFORMED);
    cr_expect_eq(verdict_on(co401_ask_frame(), "\xCA", 1), CO401_MALFORMED);
}

Test(co401, an_emcy_lists_the_errors_that_stand) {
    const uint8_t detail[] = { 0x00, 0x10, 0x00, 0x00, 0x30 };
    struct buffer text = { 0 };
    cr_assert(device_explain_emcy(DEVICE_CO401MEMORY1, 0x8130, detail, &text));
    cr_expect_str_eq(buffer_text(&text), "memory bank 1 is damaged; life guarding ran out");
    buffer_free(&text);
}
