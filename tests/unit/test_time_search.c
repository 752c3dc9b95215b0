#include "records/pipeline.h"

#include <criterion/criterion.h>
#include <string.h>

#define COUNT 3000U
#define NOON_US INT64_C(1502971200000000) /* 2017-08-17T12:00 */
#define SECOND_US INT64_C(1000000)

/* A slow source with one ring, and a sink that notes the addresses. */
struct rig {
    struct record_source source;
    struct record_sink sink;
    int seconds[COUNT + 1]; /* past noon, by address; negative for no time */
    uint32_t written[COUNT];
    unsigned reads, written_count, expected, finished;
    struct err err;
};

static bool source_read(struct record_source *source, unsigned file, uint32_t first, uint32_t count,
                        struct record *records, uint32_t *got, struct err *err) {
    struct rig *rig = (struct rig *)source;
    (void)err;
    cr_assert(first >= 1 && first + count - 1 <= source->layout.files[file].count);
    for (uint32_t i = 0; i < count; i++) {
        records[i] = (struct record){ .address = first + i };
        if (rig->seconds[first + i] >= 0)
            record_time_from_us(NOON_US + rig->seconds[first + i] * SECOND_US, &records[i].time);
    }
    rig->reads += *got = count;
    return true;
}

static void source_expect(struct record_source *source, unsigned file, uint32_t records) {
    (void)file;
    ((struct rig *)source)->expected += records;
}

static void source_finished(struct record_source *source, bool ok) {
    ((struct rig *)source)->finished += ok ? 1 : 100;
}

static bool sink_begin_card(struct record_sink *sink, const struct card_layout *layout, uint8_t files,
                            struct err *err) {
    (void)sink, (void)layout, (void)files, (void)err;
    return true;
}

static bool sink_begin_file(struct record_sink *sink, unsigned file, const struct file_layout *layout,
                            struct err *err) {
    (void)sink, (void)file, (void)layout, (void)err;
    return true;
}

static bool sink_write(struct record_sink *sink, const struct record *records, uint32_t count, struct err *err) {
    struct rig *rig = (struct rig *)((char *)sink - offsetof(struct rig, sink));
    (void)err;
    cr_assert_leq(rig->written_count + count, COUNT);
    for (uint32_t i = 0; i < count; i++)
        rig->written[rig->written_count++] = records[i].address;
    return true;
}

static bool sink_pass(struct record_sink *sink, struct err *err) {
    (void)sink, (void)err;
    return true;
}

/* Each second has `repeats` records. */
static void rig_init(struct rig *rig, uint32_t pointer, uint32_t repeats) {
    static const struct record_source_ops source_ops = { .read = source_read,
                                                         .expect = source_expect,
                                                         .finished = source_finished };
    static const struct record_sink_ops sink_ops = { .begin_card = sink_begin_card,
                                                     .begin_file = sink_begin_file,
                                                     .write = sink_write,
                                                     .end_file = sink_pass,
                                                     .commit = sink_pass };
    *rig = (struct rig){ .source = { .ops = &source_ops, .batch = 4, .is_slow = true }, .sink = { .ops = &sink_ops } };
    rig->source.layout.files[0] =
        (struct file_layout){ .size = 1, .mode = FILE_MODE_CYCLIC, .ring = true, .count = COUNT, .pointer = pointer };
    for (uint32_t age = 0; age < COUNT; age++)
        rig->seconds[(pointer + age) % COUNT + 1] = (int)(age / repeats);
}

static struct selection between(int since, int until) {
    struct selection selection = selection_all();
    selection.since_us = NOON_US + since * SECOND_US;
    selection.until_us = NOON_US + until * SECOND_US;
    return selection;
}

static bool run(struct rig *rig, struct selection selection) {
    return records_copy(&rig->source, &selection, &rig->sink, NULL, &rig->err);
}

static void expect_same_as_full_scan(struct rig *rig, struct selection selection) {
    struct rig full = *rig;
    full.source.is_slow = false;
    cr_assert(run(rig, selection) && run(&full, selection));
    cr_assert_eq(rig->written_count, full.written_count);
    cr_assert(memcmp(rig->written, full.written, sizeof full.written) == 0);
}

Test(time_search, fetches_little_more_than_the_result) {
    struct rig rig;
    for (uint32_t round = 0; round < 200; round++) {
        const uint32_t repeats = 1 + round % 3;
        rig_init(&rig, round * 977 % COUNT, repeats);
        const int since = (int)(round * 131 % (COUNT / repeats + 40)) - 20;
        struct selection selection = between(since, since + (int)(round % 50));
        if (round % 4 == 0)
            selection.last = round % 7;
        if (round % 5 == 0)
            selection.since_us = INT64_MIN;
        if (round % 7 == 0)
            selection.until_us = INT64_MAX;
        expect_same_as_full_scan(&rig, selection);
        cr_assert_leq(rig.reads, rig.written_count + 16 + 2 * 8);
        cr_assert(rig.expected == rig.written_count && rig.finished == 1);
    }
}

Test(time_search, any_doubt_reads_every_record) {
    struct rig rig;
    for (int doubt = 0; doubt < 4; doubt++) {
        rig_init(&rig, COUNT, 1);
        struct selection selection = between(10, 20);
        rig.seconds[1234] = 15;
        if (doubt == 0)
            rig.seconds[COUNT] = 12;
        if (doubt == 1)
            rig.seconds[1] = -1;
        if (doubt == 2)
            rig.source.layout.files[0].mode = FILE_MODE_DIRECT;
        selection.unordered = doubt == 3;
        expect_same_as_full_scan(&rig, selection);
        cr_expect_geq(rig.written_count, 12);
    }
}

Test(time_search, step_back_in_the_result_brings_the_matches_outside_it) {
    struct rig rig;
    rig_init(&rig, COUNT, 1);
    rig.seconds[1105] = 3;
    rig.seconds[7] = rig.seconds[2503] = 1100;
    struct rig with_last = rig;
    struct selection selection = between(1000, 1399);
    cr_assert(run(&rig, selection));
    cr_assert_eq(rig.written_count, 401);
    cr_expect(rig.written[399] == 2503 && rig.written[400] == 7);

    selection.last = 350;
    cr_assert_not(run(&with_last, selection));
    cr_expect(strstr(with_last.err.text, "--unordered") && with_last.finished == 100);
}

Test(time_search, last_matches_are_read_once) {
    struct rig rig;
    rig_init(&rig, 100, 1);
    struct selection selection = between(0, 2899);
    selection.unordered = true;
    selection.last = 500;
    expect_same_as_full_scan(&rig, selection);
    cr_expect_eq(rig.reads, 600);
}
