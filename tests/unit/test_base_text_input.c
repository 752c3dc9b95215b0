#include "base/bytes.h"
#include "base/text_input.h"
#include "scratch_folder.h"

#include <criterion/criterion.h>
#include <string.h>
#include <unistd.h>
#include <zlib.h>

#define BYTES(literal) literal, sizeof(literal) - 1

TestSuite(text_input, .init = scratch_folder_enter, .fini = scratch_folder_leave);

/* Appends each line of the file "in" and a bar. */
static bool read_lines(struct buffer *joined, struct err *err) {
    struct text_input *input = text_input_open("in", err);
    cr_assert_not_null(input, "%s", err->text);
    char *line;
    size_t length;
    bool ok;
    while ((ok = text_input_line(input, &line, &length, err)) && line)
        buffer_printf(joined, "%s|", line);
    text_input_close(input);
    return ok;
}

static void expect_lines(const char *expected) {
    struct err err = { 0 };
    struct buffer joined = { 0 };
    cr_expect(read_lines(&joined, &err), "%s", err.text);
    cr_expect_eq(strcmp(buffer_text(&joined), expected), 0, "%.60s", buffer_text(&joined));
    buffer_free(&joined);
}

static void expect_failure(enum err_code code, const char *phrase) {
    struct err err = { 0 };
    struct buffer joined = { 0 };
    cr_expect_not(read_lines(&joined, &err));
    cr_expect(err.code == code && strstr(err.text, phrase), "%s", err.text);
    buffer_free(&joined);
}

static void write_after_filler(size_t filler, const char *tail) {
    struct buffer contents = { 0 };
    buffer_printf(&contents, "%*s%s", (int)filler, "", tail);
    scratch_folder_write("in", contents.data, contents.size);
    buffer_free(&contents);
}

Test(text_input, every_encoding_and_line_end_gives_the_same_lines) {
    static const struct {
        const char *bytes;
        size_t size;
    } files[] = {
        { BYTES("Öl\n\nx€\n") },
        { BYTES("\xEF\xBB\xBFÖl\r\n\r\nx€") },
        { BYTES("\xD6l\r\rx\x80\r") },
        { BYTES("\xFF\xFE\xD6\0l\0\n\0\n\0x\0\xAC\x20") },
        { BYTES("\xFE\xFF\0\xD6\0l\0\n\0\n\0x\x20\xAC") },
        { BYTES("\xD6\0l\0\n\0\n\0x\0\xAC\x20") },
    };
    for (size_t i = 0; i < COUNT_OF(files); i++) {
        scratch_folder_write("in", files[i].bytes, files[i].size);
        expect_lines("Öl||x€|");
    }
}

Test(text_input, an_empty_file_has_no_lines) {
    scratch_folder_write("in", "", 0);
    expect_lines("");
}

Test(text_input, characters_and_line_ends_may_straddle_two_reads) {
    for (int filler = 65526; filler <= 65532; filler++) {
        struct buffer expected = { 0 };
        buffer_printf(&expected, "%*s🚜|€€|", filler, "");
        write_after_filler((size_t)filler, "🚜\r\n€€");
        expect_lines(buffer_text(&expected));
        buffer_free(&expected);
    }
}

Test(text_input, a_line_past_the_limit_is_refused_with_its_place) {
    write_after_filler(TEXT_LINE_LIMIT, "x\n");
    expect_failure(ERR_INPUT, "in:1");
}

Test(text_input, broken_encodings_are_refused_rather_than_guessed) {
    scratch_folder_write("in", BYTES("Öl\n\xD6l\n"));
    expect_failure(ERR_INPUT, "mixes");
    scratch_folder_write("in", BYTES("\xD6l\nÖl\n"));
    expect_failure(ERR_INPUT, "mixes");
    scratch_folder_write("in", BYTES("\xFF\xFEx\0\x3D\xD8"));
    expect_failure(ERR_INPUT, "UTF-16");
}

Test(text_input, gzip_is_read_to_its_last_member_and_must_be_whole) {
    for (int member = 0; member < 2; member++) {
        gzFile file = gzopen("in", "ab");
        cr_assert(gzputs(file, "one\ntwo\n") == 8 && gzclose(file) == Z_OK);
    }
    expect_lines("one|two|one|two|");
    cr_assert_eq(truncate("in", 22), 0);
    expect_failure(ERR_DAMAGED, "in");
}

Test(text_input, a_whole_file_is_read_up_to_its_limit) {
    struct err err = { 0 };
    struct buffer text = { 0 };
    scratch_folder_write("in", BYTES("a\r\nb"));
    cr_expect(text_input_read_all("in", 4, &text, &err), "%s", err.text);
    cr_expect_str_eq(buffer_text(&text), "a\r\nb");
    buffer_truncate(&text, 0);
    cr_expect_not(text_input_read_all("in", 3, &text, &err));
    cr_expect_eq(err.code, ERR_INPUT);
    buffer_free(&text);
}
