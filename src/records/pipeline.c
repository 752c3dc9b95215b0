#include "records/pipeline.h"

#include "records/time_order.h"

#include <inttypes.h>
#include <stdlib.h>

/* A batch of this size stays in the processor's cache between source and sink. */
#define BATCH_LIMIT 4096

struct run {
    uint32_t first, count;
};

/* The addresses to read, oldest first. A ring that has wrapped needs both runs. Positions count through them from 0,
 * and those in begin .. end - 1 are wanted. */
struct route {
    struct run older, newer;
    uint32_t begin, end;
};

struct order_check {
    uint64_t previous_rank;
    uint32_t steps_back, first_address;
};

struct copy {
    struct record_source *source;
    const struct selection *selection;
    struct record_sink *sink;
    struct job *job;
    struct record *records;
    uint32_t batch;
    unsigned file;
    struct file_name name;
};

struct selection selection_all(void) {
    return (struct selection){ .files = UINT8_MAX,
                               .from = 1,
                               .to = UINT32_MAX,
                               .last = UINT32_MAX,
                               .since_us = INT64_MIN,
                               .until_us = INT64_MAX };
}

uint8_t selection_files(const struct selection *selection, const struct card_layout *layout) {
    unsigned in_use = 0;
    for (unsigned file = 0; file < CARD_FILES; file++)
        if (file_in_use(&layout->files[file]))
            in_use |= 1U << file;
    return (uint8_t)(in_use & selection->files);
}

static uint32_t smaller(uint32_t a, uint32_t b) {
    return a < b ? a : b;
}

static bool selects_by_time(const struct selection *selection) {
    return selection->since_us != INT64_MIN || selection->until_us != INT64_MAX;
}

static struct run selected_run(const struct selection *selection, uint32_t first, uint32_t last) {
    if (first < selection->from)
        first = selection->from;
    last = smaller(last, selection->to);
    return (struct run){ .first = first, .count = first <= last ? last - first + 1 : 0 };
}

static struct route route_for(const struct selection *selection, const struct file_layout *layout) {
    const uint32_t oldest = file_oldest_address(layout);
    struct route route = { .older = selected_run(selection, oldest, layout->count),
                           .newer = selected_run(selection, 1, oldest - 1) };
    route.end = route.older.count + route.newer.count;
    return route;
}

static uint32_t address_at(const struct route *route, uint32_t position) {
    return position < route->older.count ? route->older.first + position
                                         : route->newer.first + (position - route->older.count);
}

/* Reads `count` positions, all within one run, and leaves those that pass the time conditions in copy->records. */
static bool fetch(struct copy *copy, uint32_t first_address, uint32_t count, uint32_t *kept, struct err *err) {
    uint32_t got = 0;
    if (!job_continues(copy->job, err) ||
        !copy->source->ops->read(copy->source, copy->file, first_address, count, copy->records, &got, err))
        return false;
    *kept = got;
    if (!selects_by_time(copy->selection))
        return true;
    *kept = 0;
    for (uint32_t i = 0; i < got; i++) {
        int64_t time_us = 0;
        if (record_time_to_us(&copy->records[i].time, &time_us) && time_us >= copy->selection->since_us &&
            time_us <= copy->selection->until_us)
            copy->records[(*kept)++] = copy->records[i];
    }
    return true;
}

/* Searches from the newest record back, and narrows the route to the stretch that holds the last matches. Keeping
 * them instead would take memory without bound. */
static bool narrow_to_last_matches(struct copy *copy, struct route *route, struct err *err) {
    const uint32_t total = route->end;
    uint32_t missing = copy->selection->last;
    route->begin = route->end = 0;
    for (uint32_t position = total; position > 0 && missing > 0;) {
        job_progress(copy->job, copy->name.text, "records searched", total - position, total);
        const uint32_t run_begin = position > route->older.count ? route->older.count : 0;
        const uint32_t count = smaller(copy->batch, position - run_begin);
        position -= count;
        const uint32_t first = address_at(route, position);
        uint32_t kept = 0;
        if (!fetch(copy, first, count, &kept, err))
            return false;
        if (kept == 0)
            continue;
        if (route->end == 0)
            route->end = position + (copy->records[kept - 1].address - first) + 1;
        const uint32_t taken = smaller(kept, missing);
        route->begin = position + (copy->records[kept - taken].address - first);
        missing -= taken;
    }
    job_progress(copy->job, copy->name.text, "records searched", total, total);
    return true;
}

static bool narrow_to_last(struct copy *copy, struct route *route, struct err *err) {
    if (copy->selection->last >= route->end)
        return true;
    if (selects_by_time(copy->selection))
        return narrow_to_last_matches(copy, route, err);
    route->begin = route->end - copy->selection->last;
    return true;
}

static void check_order(struct order_check *check, const struct record *records, uint32_t count) {
    uint64_t previous = check->previous_rank;
    for (uint32_t i = 0; i < count; i++) {
        if (!record_time_is_valid(&records[i].time))
            continue;
        const uint64_t rank = record_time_rank(&records[i].time);
        if (rank < previous && check->steps_back++ == 0)
            check->first_address = records[i].address;
        previous = rank;
    }
    check->previous_rank = previous;
}

static void report_order(const struct copy *copy, const struct order_check *check) {
    if (check->steps_back == 0)
        return;
    job_warn(copy->job,
             "%s: the time goes back at record %" PRIu32 " (%" PRIu32 " %s in all), so the output is not in order of "
             "time. The clock was set, records were overwritten, or this is a ring that no longer logs",
             text_shown(copy->name.text).text, check->first_address, check->steps_back,
             check->steps_back == 1 ? "place" : "places");
}

static bool move_records(struct copy *copy, const struct route *route, struct err *err) {
    struct order_check check = { 0 };
    const uint32_t total = route->end - route->begin;
    for (uint32_t position = route->begin; position < route->end;) {
        job_progress(copy->job, copy->name.text, "records", position - route->begin, total);
        const uint32_t run_end = position < route->older.count ? smaller(route->older.count, route->end) : route->end;
        const uint32_t count = smaller(copy->batch, run_end - position);
        uint32_t kept = 0;
        if (!fetch(copy, address_at(route, position), count, &kept, err))
            return false;
        check_order(&check, copy->records, kept);
        if (kept > 0 && !copy->sink->ops->write(copy->sink, copy->records, kept, err))
            return false;
        position += count;
    }
    if (total > 0)
        job_progress(copy->job, copy->name.text, "records", total, total);
    report_order(copy, &check);
    return true;
}

static bool read_file(struct copy *copy, struct err *err) {
    struct record_source *source = copy->source;
    if (source->ops->begin_file && !source->ops->begin_file(source, copy->file, err))
        return false;
    const struct file_layout *layout = &source->layout.files[copy->file];
    struct route route = route_for(copy->selection, layout);
    if (!narrow_to_last(copy, &route, err))
        return false;
    if (source->ops->expect)
        source->ops->expect(source, copy->file, route.end - route.begin);
    return copy->sink->ops->begin_file(copy->sink, copy->file, layout, err) && move_records(copy, &route, err);
}

/* The user must hear above all else that the source could not be put back. */
static bool fail_release(struct err *release_err, bool was_ok, struct err *err) {
    if (!was_ok)
        err_extend(release_err, "Before that: %s", err->text);
    *err = *release_err;
    return false;
}

static bool release_file(struct copy *copy, bool ok, struct err *err) {
    if (!copy->source->ops->end_file)
        return ok;
    struct err release_err = { 0 };
    job_hold(copy->job);
    const bool released = copy->source->ops->end_file(copy->source, copy->file, &release_err);
    job_release(copy->job);
    return released ? ok : fail_release(&release_err, ok, err);
}

static bool release_card(struct copy *copy, bool ok, struct err *err) {
    if (!copy->source->ops->end_card)
        return ok;
    struct err release_err = { 0 };
    job_hold(copy->job);
    const bool released = copy->source->ops->end_card(copy->source, &release_err);
    job_release(copy->job);
    return released ? ok : fail_release(&release_err, ok, err);
}

static bool copy_file(struct copy *copy, unsigned file, struct err *err) {
    copy->file = file;
    copy->name = file_name(&copy->source->layout.files[file]);
    if (!job_continues(copy->job, err))
        return false;
    return release_file(copy, read_file(copy, err), err) && copy->sink->ops->end_file(copy->sink, err);
}

static bool read_card(struct copy *copy, struct err *err) {
    struct record_source *source = copy->source;
    const bool whole = copy->sink->needs_whole_layout;
    const struct record_demand demand = { .files = copy->selection->files,
                                          .changed = copy->selection->changed || whole,
                                          .whole_layout = whole };
    if (source->ops->begin_card && !source->ops->begin_card(source, &demand, err))
        return false;
    const uint8_t files = selection_files(copy->selection, &source->layout);
    bool ok = copy->sink->ops->begin_card(copy->sink, &source->layout, files, err);
    for (unsigned file = 0; ok && file < CARD_FILES; file++)
        if (files >> file & 1)
            ok = copy_file(copy, file, err);
    return ok;
}

bool records_copy(struct record_source *source, const struct selection *selection, struct record_sink *sink,
                  struct job *job, struct err *err) {
    struct copy copy = { .source = source, .selection = selection, .sink = sink, .job = job };
    copy.batch = source->batch > 0 ? smaller(source->batch, BATCH_LIMIT) : BATCH_LIMIT;
    copy.records = calloc(copy.batch, sizeof *copy.records);
    const bool ok = copy.records ? release_card(&copy, read_card(&copy, err), err) && sink->ops->commit(sink, err)
                                 : err_no_memory(err);
    free(copy.records);
    if (source->ops->finished)
        source->ops->finished(source, ok);
    return ok;
}

void record_source_free(struct record_source *source) {
    if (source)
        source->ops->free(source);
}

void record_sink_free(struct record_sink *sink) {
    if (sink)
        sink->ops->free(sink);
}
