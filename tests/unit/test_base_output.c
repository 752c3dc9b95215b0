#include "base/output.h"
#include "scratch_folder.h"

#include <criterion/criterion.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>
#include <zlib.h>

TestSuite(output, .init = scratch_folder_enter, .fini = scratch_folder_leave);

/* zlib reads plain files too, and tells which kind it met. */
static void expect_file(const char *name, bool compressed, const void *expected, size_t size) {
    static char contents[1 << 18];
    gzFile file = gzopen(name, "rb");
    cr_assert_not_null(file);
    cr_expect_eq(gzread(file, contents, sizeof contents), (int)size);
    cr_expect_eq(memcmp(contents, expected, size), 0);
    cr_expect_eq(gzdirect(file), !compressed);
    cr_expect_eq(gzclose(file), Z_OK);
}

static struct output *start_replacing(const char *name) {
    struct err err = { 0 };
    scratch_folder_write(name, "old", 3);
    struct output *output = output_open(name, OUTPUT_DURABLE, &err);
    cr_assert(output && output_write(output, "newer", 5, &err) && output_flush(output, &err), "%s", err.text);
    return output;
}

Test(output, the_old_file_stays_until_the_commit) {
    struct err err = { 0 };
    struct output *output = start_replacing("out");
    expect_file("out", false, "old", 3);
    cr_expect(output_commit(output, &err), "%s", err.text);
    output_free(output);
    expect_file("out", false, "newer", 5);
    cr_expect_eq(scratch_folder_count(), 1);
}

Test(output, giving_up_leaves_nothing_behind) {
    output_free(start_replacing("out"));
    expect_file("out", false, "old", 3);
    cr_expect_eq(scratch_folder_count(), 1);
}

Test(output, small_and_large_pieces_keep_their_order_with_and_without_gzip) {
    static uint8_t data[200000];
    for (size_t i = 0; i < sizeof data; i++)
        data[i] = (uint8_t)(i * i >> 7);
    for (int compressed = 0; compressed < 2; compressed++) {
        const char *name = compressed ? "out.gz" : "out";
        struct err err = { 0 };
        struct output *output = output_open(name, OUTPUT_CACHED, &err);
        cr_assert(output && output_write(output, data, 10, &err) && output_write(output, data + 10, 199980, &err) &&
                      output_write(output, data + 199990, 10, &err) && output_commit(output, &err),
                  "%s", err.text);
        output_free(output);
        expect_file(name, compressed, data, sizeof data);
    }
}

Test(output, replacing_keeps_links_and_permissions) {
    struct err err = { 0 };
    scratch_folder_write("private", "old", 3);
    cr_assert(chmod("private", 0600) == 0 && symlink("private", "link") == 0);
    cr_assert(output_write_file("link", OUTPUT_CACHED, "new", 3, &err), "%s", err.text);
    expect_file("private", false, "new", 3);
    struct stat status;
    cr_expect(stat("private", &status) == 0 && (status.st_mode & 0777) == 0600);
}

Test(output, failures_name_the_file) {
    struct err err = { 0 };
    cr_expect_not(output_write_file("absent/out", OUTPUT_CACHED, "x", 1, &err));
    cr_expect(err.code == ERR_IO && strstr(err.text, "absent/out"), "%s", err.text);
    cr_expect_not(output_write_file("/dev/full", OUTPUT_CACHED, "x", 1, &err));
    cr_expect(err.code == ERR_IO && strstr(err.text, "/dev/full"), "%s", err.text);
}

Test(output, folders_are_made_in_depth_but_not_over_a_file) {
    struct err err = { 0 };
    cr_expect(make_directories("a/b/c/", &err) && make_directories("a/b", &err), "%s", err.text);
    scratch_folder_write("a/b/c/file", "x", 1);
    cr_expect_not(make_directories("a/b/c/file", &err));
    cr_expect_eq(err.code, ERR_IO);
}
