#include "base/bytes.h"
#include "can/capture.h"
#include "scratch_folder.h"

#include <criterion/criterion.h>
#include <stdio.h>
#include <string.h>

TestSuite(capture, .init = scratch_folder_enter, .fini = scratch_folder_leave);

/* Reads a capture to its end, and returns the last frame. */
static struct capture_frame read_text(const char *text, struct capture_skips *skips) {
    struct err err = { 0 };
    scratch_folder_write("in.log", text, strlen(text));
    struct capture *capture = capture_open("in.log", &err);
    cr_assert_not_null(capture, "%s", err.text);
    struct capture_frame last = { 0 };
    for (;;) {
        const struct capture_frame *frame;
        cr_assert(capture_next(capture, &frame, &err), "%s: %s", text, err.text);
        if (!frame)
            break;
        last = *frame;
    }
    *skips = *capture_skips(capture);
    capture_close(capture);
    return last;
}

Test(capture, reads_every_kind_of_classic_frame) {
    static const struct {
        const char *line;
        struct frame frame;
    } cases[] = {
        { "(1.0) can0 605#4018", { .id = 0x605, .length = 2, .data = { 0x40, 0x18 } } },
        { "(1.0) can0 00000123#ab T", { .id = 0x123, .extended = true, .length = 1, .data = { 0xAB } } },
        { "(1.0) can0 1FFFFFFF#", { .id = 0x1FFFFFFF, .extended = true } },
        { "(1.0) can0 080# R", { .id = 0x80 } },
        { "(1.0) can0 720#R", { .id = 0x720, .remote = true } },
        { "(1.0) can0 720#R1 R", { .id = 0x720, .remote = true, .length = 1 } },
        { " (1.0)   can0\t7FF#01  ", { .id = 0x7FF, .length = 1, .data = { 1 } } },
        { "(1.0) can0 001#0102030405060708_F", { .id = 1, .length = 8, .data = { 1, 2, 3, 4, 5, 6, 7, 8 } } },
    };
    for (size_t i = 0; i < COUNT_OF(cases); i++) {
        struct capture_skips skips;
        const struct capture_frame read = read_text(cases[i].line, &skips);
        cr_expect(frame_equal(&read.frame, &cases[i].frame), "%s", cases[i].line);
        cr_expect_str_eq(read.interface, "can0");
    }
}

Test(capture, times_are_exact_to_the_microsecond) {
    struct capture_skips skips;
    cr_expect_eq(read_text("(1502984866.421964) a 001#", &skips).time_us, INT64_C(1502984866421964));
    cr_expect_eq(read_text("(1502984866.421964999) a 001#", &skips).time_us, INT64_C(1502984866421964));
    cr_expect_eq(read_text("(0000000002.05) a 001#", &skips).time_us, 2050000);
}

Test(capture, comments_and_blank_lines_are_numbered_but_not_reported) {
    struct capture_skips skips;
    cr_expect_eq(read_text("# title\n\n \t\n  # (1.0) can0 001#\n(2.0) can0 002#\n", &skips).line, 5);
    cr_expect_eq(skips.lines[CAPTURE_UNREADABLE], 0);
}

Test(capture, other_lines_are_counted_by_kind_and_never_become_frames) {
    static const struct {
        const char *line;
        enum capture_line kind;
    } cases[] = {
        { "(1.0) can0 20000004#0004000000000000", CAPTURE_ERROR_FRAME },
        { "(1.0) can0 123##311223344", CAPTURE_FD_FRAME },
        { "DROPCOUNT: dropped 1 CAN frame on 'can0' socket (total drops 1)", CAPTURE_LOSS },
        { "(1.0) can0 123#123", CAPTURE_UNREADABLE },
        { "(1.0) can0 123#112233445566778899", CAPTURE_UNREADABLE },
        { "(1.0) can0 123#11 22", CAPTURE_UNREADABLE },
        { "(1.0) can0 800#11", CAPTURE_UNREADABLE },
        { "(1.0) can0 123#R9", CAPTURE_UNREADABLE },
        { "(1.0) can0", CAPTURE_UNREADABLE },
        { "(1.0", CAPTURE_UNREADABLE },
        { "(-1.0) can0 123#11", CAPTURE_UNREADABLE },
        { "(99999999999999999999.0) can0 123#11", CAPTURE_UNREADABLE },
        { "(1.0) an_interface_name_of_32_letters_ 123#11", CAPTURE_UNREADABLE },
    };
    for (size_t i = 0; i < COUNT_OF(cases); i++) {
        char text[256];
        snprintf(text, sizeof text, "%s\n(0.5) can0 001#\n%s", cases[i].line, cases[i].line);
        struct capture_skips skips;
        cr_expect_eq(read_text(text, &skips).line, 2, "%s", cases[i].line);
        cr_expect_eq(skips.lines[cases[i].kind], 2, "%s", cases[i].line);
        cr_expect_eq(skips.first_line[cases[i].kind], 1, "%s", cases[i].line);
    }
}

Test(capture, times_count_from_the_date_in_the_file) {
    static const char *const texts[] = {
        "(2024-03-05 12:00:01.500000) can0 001 [0]",
        ";$FILEVERSION=1.1\n;$STARTTIME=45356.5\n1) 1500.0 Rx 0001 0",
        "date Die Mrz 5 12:00:00.250 2024\n1.25 1 1 Rx d 0",
        "date Tue Mar 05 12:00:00 pm 2024\n1.5 1 1 Rx d 0",
        "date Tue Mar 5 12:00:00 am 2024\n43201.5 1 1 Rx d 0",
    };
    for (size_t i = 0; i < COUNT_OF(texts); i++) {
        struct capture_skips skips;
        cr_expect_eq(read_text(texts[i], &skips).time_us, INT64_C(1709640001500000), "%s", texts[i]);
    }
}
