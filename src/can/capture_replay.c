#include "can/capture_replay.h"

#include "base/quantity.h"
#include "base/text.h"

#include <inttypes.h>
#include <string.h>
#include <sys/stat.h>

#define DURATION_LIMIT_US (US_PER_S * 86400 * REPLAY_DAYS_LIMIT)
#define LONG_PAUSE_US (US_PER_S * 3600)
/* Frames from several interfaces are logged slightly out of order. A larger step back is a clock that was set, or
 * the start of another capture, and the pace is taken up again from there. */
#define REORDERING_US INT64_C(1000000)

/* One reading of the capture. */
struct pass {
    const struct replay_request *request;
    const struct replay_summary *survey;
    struct bus *bus; /* NULL in a survey */
    struct capture *capture;
    struct replay_summary *summary;
    uint64_t start_us; /* on the bus's clock */
    int64_t latest_us; /* on the capture's */
    bool warned_of_pause;
};

static void note_interface(struct pass *pass, const struct capture_frame *frame) {
    struct replay_summary *summary = pass->summary;
    for (size_t i = 0; i < summary->interface_count; i++)
        if (strcmp(summary->interfaces[i], frame->interface) == 0)
            return;
    if (summary->interface_count == REPLAY_NAMED_INTERFACES)
        return;
    memcpy(summary->interfaces[summary->interface_count++], frame->interface, sizeof frame->interface);
    if (summary->interface_count > 1 && !pass->request->interface && !pass->survey)
        job_warn(pass->request->job,
                 "%s:%" PRIu64 ": frames from %s go onto the same bus as those from %s; --interface NAME picks one",
                 capture_name(pass->capture), frame->line, text_shown(frame->interface).text,
                 text_shown(summary->interfaces[0]).text);
}

/* Moves the summary's duration on to the moment when this frame is due. */
static bool keep_pace(struct pass *pass, const struct capture_frame *frame, struct err *err) {
    const int64_t step_us = pass->summary->frames > 0 ? frame->time_us - pass->latest_us : 0;
    if (step_us >= 0 || step_us < -REORDERING_US)
        pass->latest_us = frame->time_us;
    if (step_us <= 0)
        return true;

    const uint64_t pause_us = (uint64_t)step_us;
    pass->summary->duration_us += pause_us;
    if (pass->summary->duration_us > DURATION_LIMIT_US)
        return err_set(err, ERR_INPUT,
                       "%s:%" PRIu64 ": the capture lasts more than %d days; if its clock was set, split it here",
                       capture_name(pass->capture), frame->line, REPLAY_DAYS_LIMIT);
    if (pause_us > LONG_PAUSE_US && !pass->survey && !pass->warned_of_pause) {
        job_warn(pass->request->job, "%s:%" PRIu64 ": this frame comes after a pause of %s, which replay keeps",
                 capture_name(pass->capture), frame->line, format_rough_duration(pause_us).text);
        pass->warned_of_pause = true;
    }
    return true;
}

static bool send_when_due(struct pass *pass, const struct capture_frame *frame, struct err *err) {
    if (pass->summary->frames == 0)
        pass->start_us = bus_now_us(pass->bus);
    if (!bus_wait_until(pass->bus, pass->start_us + pass->summary->duration_us, err) ||
        !bus_send(pass->bus, &frame->frame, err))
        return err_wrap(err, "%s:%" PRIu64, capture_name(pass->capture), frame->line);
    /* A capture that is still being written outgrows its survey. */
    if (pass->survey && pass->summary->frames < pass->survey->frames)
        job_progress(pass->request->job, "replay", "frames", pass->summary->frames + 1, pass->survey->frames);
    return true;
}

static bool fail_for_missing_interface(const struct pass *pass, struct err *err) {
    struct buffer names = { 0 };
    for (size_t i = 0; i < pass->summary->interface_count; i++)
        buffer_printf(&names, "%s%s", i > 0 ? ", " : "", text_shown(pass->summary->interfaces[i]).text);
    err_format(err, ERR_INPUT, "%s holds no frame from interface %s, only from %s", capture_name(pass->capture),
               text_shown(pass->request->interface).text, buffer_text(&names));
    buffer_free(&names);
    return false;
}

static bool take_frames(struct pass *pass, struct err *err) {
    const char *wanted = pass->request->interface;
    for (;;) {
        const struct capture_frame *frame;
        if (!job_continues(pass->request->job, err) || !capture_next(pass->capture, &frame, err))
            return false;
        if (!frame)
            return pass->summary->frames > 0 || fail_for_missing_interface(pass, err);
        note_interface(pass, frame);
        if (wanted && strcmp(wanted, frame->interface) != 0) {
            pass->summary->other_interface_frames++;
            continue;
        }
        if (!keep_pace(pass, frame, err) || (pass->bus && !send_when_due(pass, frame, err)))
            return false;
        pass->summary->frames++;
    }
}

static bool run_pass(struct pass *pass, struct err *err) {
    *pass->summary = (struct replay_summary){ 0 };
    pass->capture = capture_open(pass->request->path, err);
    if (!pass->capture)
        return false;
    const bool ok = take_frames(pass, err);
    pass->summary->skips = *capture_skips(pass->capture);
    if (ok && !pass->survey)
        capture_warn_of_skips(pass->capture, pass->request->job);
    capture_close(pass->capture);
    return ok;
}

bool replay_can_survey(const struct replay_request *request) {
    struct stat status;
    if (strcmp(request->path, "-") == 0)
        return false;
    /* What is missing or a folder is best reported by the survey, before the bus is opened. */
    return stat(request->path, &status) != 0 || S_ISREG(status.st_mode) || S_ISDIR(status.st_mode);
}

bool replay_survey(const struct replay_request *request, struct replay_summary *summary, struct err *err) {
    struct pass pass = { .request = request, .summary = summary };
    return run_pass(&pass, err);
}

bool replay_send(const struct replay_request *request, const struct replay_summary *survey, struct bus *bus,
                 struct replay_summary *summary, struct err *err) {
    struct pass pass = { .request = request, .survey = survey, .bus = bus, .summary = summary };
    if (run_pass(&pass, err))
        return true;
    if (summary->frames == 0)
        return false;
    /* ERR_INPUT would promise that nothing has reached a device. */
    if (err->code == ERR_INPUT)
        err->code = ERR_DAMAGED;
    return err_hint(err, "Frames sent before that: %" PRIu64 ".", summary->frames);
}
