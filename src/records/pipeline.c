#include "records/pipeline.h"

#include "records/time_order.h"
#include "records/time_search.h"

#include <inttypes.h>
#include <stdlib.h>
#include <string.h>

/* A batch of this size stays in the processor's cache between source and sink. */
#define BATCH_LIMIT 4096

/* The most records that are held in memory to spare a slow source a second read. */
#define HELD_LIMIT (UINT32_C(1) << 18)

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

    /* Of the current file. */
    struct order_check order;
    uint32_t passed; /* records given to the sink */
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
    route.end = route_length(&route);
    return route;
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

/* The newest matches, which fill `records` from its end. */
struct held {
    struct record *records; /* room for `last`; NULL to hold none */
    uint32_t missing;
};

/* Searches from the newest record back, and narrows the route to the stretch that holds the last matches. */
static bool find_last_matches(struct copy *copy, struct route *route, struct held *held, struct err *err) {
    const uint32_t total = route->end;
    held->missing = copy->selection->last;
    route->begin = route->end = 0;
    for (uint32_t position = total; position > 0 && held->missing > 0;) {
        job_progress(copy->job, copy->name.text, "records searched", total - position, total);
        const uint32_t run_begin = position > route->older.count ? route->older.count : 0;
        const uint32_t count = smaller(copy->batch, position - run_begin);
        position -= count;
        const uint32_t first = route_address(route, position);
        uint32_t kept = 0;
        if (!fetch(copy, first, count, &kept, err))
            return false;
        if (kept == 0)
            continue;
        if (route->end == 0)
            route->end = position + (copy->records[kept - 1].address - first) + 1;
        const uint32_t taken = smaller(kept, held->missing);
        route->begin = position + (copy->records[kept - taken].address - first);
        held->missing -= taken;
        if (held->records)
            memcpy(held->records + held->missing, copy->records + (kept - taken), taken * sizeof *held->records);
    }
    job_progress(copy->job, copy->name.text, "records searched", total, total);
    return true;
}

static void check_order(struct order_check *check, const struct record *records, uint32_t count) {
    uint64_t previous = check->previous_rank;
    for (uint32_t i = 0; i < count; i++) {
        if (!record_time_in_minute(&records[i].time, previous) && !record_time_is_valid(&records[i].time))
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

static bool pass_on(struct copy *copy, const struct record *records, uint32_t count, struct err *err) {
    check_order(&copy->order, records, count);
    copy->passed += count;
    return count == 0 || copy->sink->ops->write(copy->sink, records, count, err);
}

/* Whoever reads a stream gets every record before the one that failed, but a request to stop does not wait for that. */
static bool fail_source(struct copy *copy, const struct err *cause) {
    struct err lesser = { 0 };
    if (cause->code != ERR_INTERRUPTED && copy->sink->ops->flush)
        (void)copy->sink->ops->flush(copy->sink, &lesser);
    return false;
}

static bool move_records(struct copy *copy, const struct route *route, struct err *err) {
    const uint32_t total = route->end - route->begin;
    for (uint32_t position = route->begin; position < route->end;) {
        job_progress(copy->job, copy->name.text, "records", position - route->begin, total);
        const uint32_t run_end = position < route->older.count ? smaller(route->older.count, route->end) : route->end;
        const uint32_t count = smaller(copy->batch, run_end - position);
        uint32_t kept = 0;
        if (!fetch(copy, route_address(route, position), count, &kept, err))
            return fail_source(copy, err);
        if (!pass_on(copy, copy->records, kept, err))
            return false;
        position += count;
    }
    if (total > 0)
        job_progress(copy->job, copy->name.text, "records", total, total);
    return true;
}

/* Tells both ends that the records of this route come next. */
static bool announce(struct copy *copy, const struct route *route, struct err *err) {
    struct record_source *source = copy->source;
    if (source->ops->expect)
        source->ops->expect(source, copy->file, route->end - route->begin);
    return copy->sink->ops->begin_file(copy->sink, copy->file, &source->layout.files[copy->file], err);
}

/* Takes the newest records of the route, without regard to their times. */
static bool move_last(struct copy *copy, struct route *route, struct err *err) {
    route->begin = route->end - smaller(copy->selection->last, route->end - route->begin);
    return announce(copy, route, err) && move_records(copy, route, err);
}

static bool move_last_matches(struct copy *copy, struct route *route, struct err *err) {
    const uint32_t last = copy->selection->last;
    struct held held = { 0 };
    if (copy->source->is_slow && last > 0 && last <= HELD_LIMIT) {
        held.records = calloc(last, sizeof *held.records);
        if (!held.records)
            return err_no_memory(err);
    }
    const bool ok = announce(copy, route, err) && find_last_matches(copy, route, &held, err) &&
                    (held.records ? pass_on(copy, held.records + held.missing, last - held.missing, err)
                                  : move_records(copy, route, err));
    free(held.records);
    return ok;
}

/* The stretch that bisection found has proved it wrong, so there may be matches on either side. */
static bool move_the_rest(struct copy *copy, const struct route *done, struct err *err) {
    const struct shown_text name = text_shown(copy->name.text);
    if (copy->selection->last < route_length(done))
        return err_set(err, ERR_DAMAGED,
                       "%s: the times are out of order, so these may not be the newest matches; read it again with "
                       "--unordered",
                       name.text);
    job_warn(copy->job, "%s: the times are out of order after all, so the rest of the file is read too", name.text);
    const struct route newer = {
        .older = done->older, .newer = done->newer, .begin = done->end, .end = route_length(done)
    };
    const struct route older = { .older = done->older, .newer = done->newer, .begin = 0, .end = done->begin };
    if (!move_records(copy, &newer, err))
        return false;
    const uint32_t passed = copy->passed;
    if (!move_records(copy, &older, err))
        return false;
    if (copy->passed > passed)
        job_warn(copy->job,
                 "%s: the last %" PRIu32 " records of the output were logged before the others; --unordered puts them "
                 "in their place",
                 name.text, copy->passed - passed);
    return true;
}

static bool move_bisected(struct copy *copy, struct route *route, struct err *err) {
    job_note(copy->job,
             "%s: the times were found by bisection, which assumes that the clock was never set back; --unordered "
             "looks at every record",
             text_shown(copy->name.text).text);
    if (!move_last(copy, route, err))
        return false;
    return (copy->order.steps_back == 0 && copy->passed == route->end - route->begin) ||
           move_the_rest(copy, route, err);
}

static bool move_selected(struct copy *copy, struct err *err) {
    const struct selection *selection = copy->selection;
    const struct file_layout *layout = &copy->source->layout.files[copy->file];
    struct route route = route_for(selection, layout);
    if (!selects_by_time(selection))
        return move_last(copy, &route, err);
    /* In direct mode, addresses are written in any order. */
    if (copy->source->is_slow && !selection->unordered && layout->mode != FILE_MODE_DIRECT &&
        route.end > TIME_SEARCH_SMALL_FILE) {
        bool is_ordered = false;
        if (!time_search(copy->source, copy->file, selection, &route, &is_ordered, copy->job, err))
            return false;
        if (is_ordered)
            return move_bisected(copy, &route, err);
        job_note(copy->job, "%s: the times are not in order, so every record is looked at",
                 text_shown(copy->name.text).text);
    }
    return selection->last < route.end ? move_last_matches(copy, &route, err) : move_last(copy, &route, err);
}

static bool read_file(struct copy *copy, struct err *err) {
    struct record_source *source = copy->source;
    copy->order = (struct order_check){ 0 };
    copy->passed = 0;
    if ((source->ops->begin_file && !source->ops->begin_file(source, copy->file, err)) || !move_selected(copy, err))
        return false;
    report_order(copy, &copy->order);
    return true;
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
    copy->sink->lacks_changed = source->lacks_changed;
    if (demand.changed && source->lacks_changed)
        job_warn(copy->job, "the device has no modification field, so %s",
                 whole ? "the image holds 0 in its place" : "the column \"changed\" says nothing");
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
