#include "base/bytes.h"
#include "can/slcan_codec.h"

#include <criterion/criterion.h>
#include <string.h>

Test(slcan_codec, frames_go_both_ways) {
    static const char *const cases[][2] = {
        { "t12321122", "123#1122" },
        { "t7FF0", "7FF#" },
        { "T1FFFFFFF80011223344556677", "1FFFFFFF#0011223344556677" },
        { "r7201", "720#R1" },
        { "R000001230", "00000123#R" },
    };
    for (size_t i = 0; i < COUNT_OF(cases); i++) {
        struct frame frame;
        char line[SLCAN_LINE_CAPACITY];
        cr_assert(slcan_parse_frame(cases[i][0], &frame), "%s", cases[i][0]);
        const struct frame_text shown = frame_format(&frame);
        cr_expect_str_eq(shown.text, cases[i][1]);
        const size_t length = slcan_format_frame(&frame, line);
        cr_expect_str_eq(line + length - 1, "\r");
        line[length - 1] = 0;
        cr_expect_str_eq(line, cases[i][0]);
    }
}

Test(slcan_codec, damaged_lines_are_no_frames) {
    static const char *const lines[] = {
        "", "t", "t123", "t8000", "T200000000", "t1239112233445566778899", "t12321", "t123111F", "t1231GG", "x1230",
    };
    for (size_t i = 0; i < COUNT_OF(lines); i++)
        cr_expect_not(slcan_parse_frame(lines[i], &(struct frame){ 0 }), "%s", lines[i]);
}

Test(slcan_codec, an_endless_line_is_rubbish_once) {
    struct stream_splitter splitter = { 0 };
    unsigned rubbish = 0;
    for (size_t i = 0; i < 100000; i++)
        rubbish += slcan_split(&splitter, 't') == STREAM_RUBBISH;
    cr_expect_eq(rubbish, 1);
    cr_expect_eq(slcan_split(&splitter, '\r'), STREAM_MORE);
    cr_expect_eq(slcan_split(&splitter, 'O'), STREAM_MORE);
    cr_expect_eq(slcan_split(&splitter, '\a'), STREAM_BELL);
    cr_expect_eq(slcan_split(&splitter, '\r'), STREAM_MESSAGE);
    cr_expect_str_eq(splitter.text, "O");
}

Test(slcan_codec, bit_rates_have_their_codes) {
    cr_expect_eq(slcan_bitrate_code(10000), '0');
    cr_expect_eq(slcan_bitrate_code(125000), '4');
    cr_expect_eq(slcan_bitrate_code(750000), 0);
    cr_expect_eq(slcan_code_bitrate('7'), 800000);
    cr_expect_eq(slcan_code_bitrate('8'), 1000000);
    cr_expect_eq(slcan_code_bitrate('9'), 0);
}
