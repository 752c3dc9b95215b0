/* What reaches stdout, and when, although rows are made on a second thread. */
#include "convert/text_sink.h"

#include <criterion/criterion.h>
#include <inttypes.h>
#include <stdio.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#define RECORDS 50000

struct counter {
    struct record_source source;
    uint32_t fails_at;   /* the first address of a batch, or 0 */
    uint32_t late_reads; /* those that came before the batch before them had reached stdout */
    off_t written;
};

static struct record record_at(uint32_t address) {
    /* Every seventh time is invalid, within a minute that is otherwise valid. */
    const struct record_time time = { address % 1000, address % 7 ? 59 : 60, address / 1000, 3, 2, 1, 24 };
    return (struct record){ .address = address, .time = time, .values = { address * 80021U } };
}

static bool count_up(struct record_source *source, unsigned file, uint32_t first, uint32_t count,
                     struct record *records, uint32_t *got, struct err *err) {
    struct counter *counter = (struct counter *)source;
    (void)file;
    struct stat output;
    cr_assert_eq(fstat(STDOUT_FILENO, &output), 0);
    counter->late_reads += first > 1 && output.st_size == counter->written;
    counter->written = output.st_size;
    if (first == counter->fails_at)
        return err_set(err, ERR_DAMAGED, "unreadable");
    for (*got = 0; *got < count; ++*got)
        records[*got] = record_at(first + *got);
    return true;
}

static struct counter counter_of(uint32_t batch, uint32_t fails_at) {
    static const struct record_source_ops ops = { .read = count_up };
    struct counter counter = { .source = { .ops = &ops, .batch = batch }, .fails_at = fails_at };
    counter.source.layout.files[0] = (struct file_layout){
        .count = RECORDS, .slots = RECORDS, .active = 1, .components = { { .name = "n", .deftype = DEFTYPE_U32 } }
    };
    return counter;
}

static void expect_rows(FILE *output, uint32_t count) {
    char line[100];
    rewind(output);
    cr_assert(fgets(line, sizeof line, output) && strcmp(line, "record,time,n\n") == 0);
    for (uint32_t address = 1; address <= count; address++) {
        char time[50] = "";
        char expected[100];
        if (address % 7)
            snprintf(time, sizeof time, "2024-01-02T03:%02" PRIu32 ":59.%03" PRIu32, address / 1000, address % 1000);
        snprintf(expected, sizeof expected, "%" PRIu32 ",%s,%" PRIu32 "\n", address, time, address * 80021U);
        if (!fgets(line, sizeof line, output) || strcmp(line, expected) != 0)
            cr_assert_fail("expected %s", expected);
    }
    cr_assert_eq(fgetc(output), EOF);
}

static bool convert(struct counter *counter, uint32_t expected_rows, struct err *err) {
    static const struct card_units raw;
    FILE *output = tmpfile();
    cr_assert(output && dup2(fileno(output), STDOUT_FILENO) >= 0);
    struct record_sink *sink = text_sink_open("-", OUTPUT_CACHED, &(struct text_style){ TEXT_CSV }, &raw, err);
    cr_assert_not_null(sink);
    const struct selection all = selection_all();
    const bool ok = records_copy(&counter->source, &all, sink, NULL, err);
    record_sink_free(sink);
    expect_rows(output, expected_rows);
    fclose(output);
    return ok;
}

Test(text_stream, rows_keep_their_order) {
    struct counter counter = counter_of(301, 0);
    cr_expect(convert(&counter, RECORDS, &(struct err){ 0 }));
}

Test(text_stream, small_batches_come_out_at_once) {
    struct counter counter = counter_of(16, 0);
    cr_expect(convert(&counter, RECORDS, &(struct err){ 0 }));
    cr_expect_eq(counter.late_reads, 0);
}

Test(text_stream, rows_before_a_failure_come_out) {
    struct counter counter = counter_of(4000, 40001);
    struct err err = { 0 };
    cr_expect_not(convert(&counter, 40000, &err));
    cr_expect_eq(err.code, ERR_DAMAGED);
}
