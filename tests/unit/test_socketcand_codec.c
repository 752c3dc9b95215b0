#include "base/bytes.h"
#include "can/socketcand_codec.h"

#include <criterion/criterion.h>

/* NULL expects a refusal. */
static void expect(bool (*parse)(const char *, struct frame *), const char *message, const char *expected) {
    struct frame frame;
    cr_assert_eq(parse(message, &frame), expected != NULL, "%s", message);
    if (!expected)
        return;
    const struct frame_text shown = frame_format(&frame);
    cr_expect_str_eq(shown.text, expected);
}

Test(socketcand_codec, reads_sends_padded_or_not) {
    expect(socketcand_parse_send, "send 0 2 1 f1", "000#01F1");
    expect(socketcand_parse_send, "send 00000123 0", "00000123#");
    expect(socketcand_parse_send, "send 9F112CC 1 00", "09F112CC#00");
    static const char *const bad[] = {
        "send", "sendrtr 123 0", "send 123 2 01", "send 123 0 01", "send 123 1 100", "send 20000000 0", "send 123 9",
    };
    for (size_t i = 0; i < COUNT_OF(bad); i++)
        expect(socketcand_parse_send, bad[i], NULL);
}

Test(socketcand_codec, reads_frames_with_bytes_joined_or_apart) {
    expect(socketcand_parse_frame, "frame 123 23.424242 1122", "123#1122");
    expect(socketcand_parse_frame, "frame 00000123 23.424242 11 22", "00000123#1122");
    expect(socketcand_parse_frame, "frame 080 0.000000", "080#");
    expect(socketcand_parse_frame, "frame 123 1122", NULL);
    expect(socketcand_parse_frame, "frame 123 1.0 112", NULL);
    expect(socketcand_parse_frame, "frame 123 1.0 112233445566778899", NULL);
}

Test(socketcand_codec, writes_the_blanks_that_python_can_needs) {
    char out[SOCKETCAND_MESSAGE_CAPACITY];
    const struct frame frame = { .id = 0x123, .extended = true, .length = 2, .data = { 0x01, 0xF1 } };
    socketcand_format_send(&frame, out);
    cr_expect_str_eq(out, "< send 00000123 2 01 F1 >");
    socketcand_format_frame(&frame, 23000042, out);
    cr_expect_str_eq(out, " < frame 00000123 23.000042 01F1 >");
    socketcand_format_frame(&(struct frame){ .id = 0x80 }, 0, out);
    cr_expect_str_eq(out, " < frame 080 0.000000  >");
}

Test(socketcand_codec, finds_the_message_after_rubbish) {
    struct stream_splitter splitter = { 0 };
    unsigned counts[STREAM_BELL + 1] = { 0 };
    for (const char *c = "\r\njunk > junk< cut short<\x01>< open can0  >\n"; *c; c++)
        counts[socketcand_split(&splitter, *c)]++;
    cr_expect_eq(counts[STREAM_RUBBISH], 3);
    cr_expect_eq(counts[STREAM_MESSAGE], 1);
    cr_expect_str_eq(splitter.text, "open can0");
}
