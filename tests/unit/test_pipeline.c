#include "base/civil_time.h"
#include "records/pipeline.h"

#include <criterion/criterion.h>
#include <string.h>

#define SLOTS 40
#define NOON_US INT64_C(1502971200000000) /* 2017-08-17T12:00 */
#define SECOND_US INT64_C(1000000)

/* A source, a sink and a job that write down what happens to them. */
struct rig {
    struct record_source source;
    struct record_sink sink;
    struct job job;
    int seconds[SLOTS + 1]; /* past noon, by address; negative for no time */
    unsigned reads[SLOTS + 1];
    uint32_t count_after_begin, lost_address, stop_at_address;
    bool begin_fails, read_fails, write_fails, end_fails;
    unsigned begins, ends, commits, warnings, written_count;
    uint32_t written[2 * SLOTS];
    char warning[512];
    struct job_progress progress;
    struct err err;
};

static struct rig *rig_of(struct record_sink *sink) {
    return (struct rig *)((char *)sink - offsetof(struct rig, sink));
}

static bool source_begin(struct record_source *source, unsigned file, struct err *err) {
    struct rig *rig = (struct rig *)source;
    rig->begins++;
    if (rig->count_after_begin)
        source->layout.files[file].count = rig->count_after_begin;
    return !rig->begin_fails || err_set(err, ERR_ABORTED, "begin failed");
}

static bool source_read(struct record_source *source, unsigned file, uint32_t first, uint32_t count,
                        struct record *records, uint32_t *got, struct err *err) {
    struct rig *rig = (struct rig *)source;
    cr_assert(first >= 1 && count >= 1 && count <= source->batch);
    cr_assert_leq(first + count - 1, source->layout.files[file].count);
    *got = 0;
    for (uint32_t address = first; address < first + count; address++) {
        rig->reads[address]++;
        if (address == rig->stop_at_address)
            rig->job.stop_signal = SIGINT;
        if (address == rig->lost_address)
            continue;
        struct record *record = &records[(*got)++];
        *record = (struct record){ .address = address };
        if (rig->seconds[address] >= 0)
            record->time = (struct record_time){
                .year = 17, .month = 8, .day = 17, .hour = 12, .second = (uint8_t)rig->seconds[address]
            };
    }
    return !rig->read_fails || err_set(err, ERR_DAMAGED, "read failed");
}

static bool source_end(struct record_source *source, unsigned file, struct err *err) {
    struct rig *rig = (struct rig *)source;
    rig->ends++;
    cr_expect(job_continues(&rig->job, err), "a stop must wait while file %u is put back", file);
    return !rig->end_fails || err_set(err, ERR_TIMEOUT, "not put back");
}

static bool sink_begin_card(struct record_sink *sink, const struct card_layout *layout, uint8_t files,
                            struct err *err) {
    (void)err;
    cr_expect(rig_of(sink)->begins == 0 && layout == &rig_of(sink)->source.layout && files == 1);
    return true;
}

static bool sink_begin_file(struct record_sink *sink, unsigned file, const struct file_layout *layout,
                            struct err *err) {
    (void)err;
    cr_expect(rig_of(sink)->begins == 1 && layout == &rig_of(sink)->source.layout.files[file]);
    return true;
}

static bool sink_write(struct record_sink *sink, const struct record *records, uint32_t count, struct err *err) {
    struct rig *rig = rig_of(sink);
    for (uint32_t i = 0; i < count; i++)
        rig->written[rig->written_count++] = records[i].address;
    return !rig->write_fails || err_set(err, ERR_IO, "write failed");
}

static bool sink_end_file(struct record_sink *sink, struct err *err) {
    (void)err;
    cr_expect_eq(rig_of(sink)->ends, 1);
    return true;
}

static bool sink_commit(struct record_sink *sink, struct err *err) {
    (void)err;
    rig_of(sink)->commits++;
    return true;
}

static void on_message(void *context, enum job_message kind, const char *text) {
    struct rig *rig = context;
    rig->warnings += kind == JOB_WARNING;
    text_copy(rig->warning, sizeof rig->warning, text);
}

static void on_progress(void *context, const struct job_progress *progress) {
    ((struct rig *)context)->progress = *progress;
}

/* File 1 is a logging ring whose records are one second apart. */
static void rig_init(struct rig *rig, uint32_t count, uint32_t pointer) {
    static const struct record_source_ops source_ops = { .begin_file = source_begin,
                                                         .read = source_read,
                                                         .end_file = source_end };
    static const struct record_sink_ops sink_ops = { sink_begin_card, sink_begin_file, sink_write,
                                                     sink_end_file,   sink_commit,     NULL };
    *rig = (struct rig){ .source = { .ops = &source_ops, .batch = 3 },
                         .sink = { .ops = &sink_ops },
                         .job = { .context = rig, .message = on_message, .progress = on_progress } };
    rig->source.layout.files[0] = (struct file_layout){
        .name = "log", .size = 1000, .mode = FILE_MODE_CYCLIC, .ring = true, .count = count, .pointer = pointer
    };
    for (uint32_t age = 0; age < count; age++)
        rig->seconds[(pointer + age) % count + 1] = (int)age;
}

static bool run(struct rig *rig, struct selection selection) {
    return records_copy(&rig->source, &selection, &rig->sink, &rig->job, &rig->err);
}

static void expect_written(const struct rig *rig, const uint32_t *addresses, unsigned count) {
    cr_assert_eq(rig->written_count, count);
    cr_assert(memcmp(rig->written, addresses, count * sizeof *addresses) == 0);
}

Test(pipeline, wrapped_ring_comes_oldest_first) {
    struct rig rig;
    rig_init(&rig, 7, 2);
    cr_assert(run(&rig, selection_all()));
    expect_written(&rig, (uint32_t[]){ 3, 4, 5, 6, 7, 1, 2 }, 7);
    cr_expect(rig.begins == 1 && rig.ends == 1 && rig.commits == 1 && rig.warnings == 0);
    cr_expect(rig.progress.done == 7 && rig.progress.total == 7);
}

Test(pipeline, count_is_taken_once_the_file_is_held_still) {
    struct rig rig;
    rig_init(&rig, 2, 2);
    rig.source.layout.files[0].ring = false;
    rig.count_after_begin = 4;
    cr_assert(run(&rig, selection_all()));
    expect_written(&rig, (uint32_t[]){ 1, 2, 3, 4 }, 4);
}

Test(pipeline, salvaging_source_may_leave_records_out) {
    struct rig rig;
    rig_init(&rig, 5, 5);
    rig.lost_address = 2;
    cr_assert(run(&rig, selection_all()));
    expect_written(&rig, (uint32_t[]){ 1, 3, 4, 5 }, 4);
}

Test(pipeline, times_out_of_order_give_one_warning) {
    struct rig rig;
    rig_init(&rig, 9, 9);
    rig.seconds[2] = -1;
    rig.seconds[4] = rig.seconds[8] = 0;
    cr_assert(run(&rig, selection_all()));
    cr_expect_eq(rig.warnings, 1);
    cr_expect(strstr(rig.warning, "log: the time goes back at record 4 (2 places"), "%s", rig.warning);
}

Test(pipeline, file_is_put_back_after_any_failure) {
    const enum err_code codes[] = { ERR_ABORTED, ERR_DAMAGED, ERR_IO, ERR_INTERRUPTED };
    for (unsigned fault = 0; fault < 4; fault++) {
        struct rig rig;
        rig_init(&rig, 9, 9);
        rig.begin_fails = fault == 0;
        rig.read_fails = fault == 1;
        rig.write_fails = fault == 2;
        rig.stop_at_address = fault == 3 ? 2 : 0;
        cr_assert_not(run(&rig, selection_all()));
        cr_expect_eq(rig.err.code, codes[fault]);
        cr_expect(rig.ends == 1 && rig.commits == 0 && rig.reads[4] == 0);
    }
}

Test(pipeline, failure_to_put_back_is_never_hidden) {
    for (unsigned read_fails = 0; read_fails < 2; read_fails++) {
        struct rig rig;
        rig_init(&rig, 9, 9);
        rig.end_fails = true;
        rig.read_fails = read_fails;
        cr_assert_not(run(&rig, selection_all()));
        cr_expect_eq(rig.err.code, ERR_TIMEOUT);
        cr_expect(strstr(rig.err.text, "not put back"));
        cr_expect_eq(strstr(rig.err.text, "read failed") != NULL, read_fails);
        cr_expect_eq(rig.commits, 0);
    }
}

static uint32_t below(uint64_t *state, uint32_t limit) {
    *state = *state * UINT64_C(6364136223846793005) + UINT64_C(1442695040888963407);
    return (uint32_t)(*state >> 33) % limit;
}

static struct selection random_selection(uint64_t *state) {
    struct selection selection = selection_all();
    if (below(state, 2))
        selection.from = 1 + below(state, SLOTS / 2);
    if (below(state, 2))
        selection.to = 1 + below(state, SLOTS);
    if (below(state, 2))
        selection.last = below(state, SLOTS / 2);
    if (below(state, 3) == 0)
        selection.since_us = NOON_US + below(state, SLOTS) * SECOND_US;
    if (below(state, 3) == 0)
        selection.until_us = NOON_US + below(state, SLOTS) * SECOND_US;
    return selection;
}

Test(pipeline, random_selections_match_a_plain_filter) {
    uint64_t state = 1;
    for (int round = 0; round < 1500; round++) {
        const uint32_t count = below(&state, SLOTS + 1);
        const uint32_t pointer = below(&state, count + 1);
        struct rig rig;
        rig_init(&rig, count, pointer);
        rig.source.batch = 1 + below(&state, 9);
        rig.seconds[1 + below(&state, SLOTS)] = -1;
        rig.seconds[1 + below(&state, SLOTS)] = (int)below(&state, SLOTS);
        const struct selection selection = random_selection(&state);
        const bool timed = selection.since_us != INT64_MIN || selection.until_us != INT64_MAX;

        uint32_t matches[SLOTS];
        unsigned found = 0;
        for (uint32_t age = 0; age < count; age++) {
            const uint32_t address = (pointer + age) % count + 1;
            const int64_t time_us = NOON_US + rig.seconds[address] * SECOND_US;
            const bool in_time = time_us >= NOON_US && time_us >= selection.since_us && time_us <= selection.until_us;
            if (address >= selection.from && address <= selection.to && (in_time || !timed))
                matches[found++] = address;
        }
        const unsigned kept = found < selection.last ? found : selection.last;
        cr_assert(run(&rig, selection), "round %d", round);
        expect_written(&rig, matches + found - kept, kept);

        unsigned reads = 0;
        unsigned stray_reads = 0;
        for (uint32_t address = 1; address <= SLOTS; address++) {
            reads += rig.reads[address];
            stray_reads += address < selection.from || address > selection.to ? rig.reads[address] : 0;
        }
        cr_assert(stray_reads == 0 && (timed || reads == kept), "round %d", round);
    }
}
