#include "cli/cmd_monitor.h"

#include "can/capture.h"
#include "cli/monitor_line.h"
#include "cli/monitor_sources.h"

#include <inttypes.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/stat.h>
#include <unistd.h>

#define BATCH_BYTES ((size_t)64 << 10)
#define VIRTUAL_DURATION_US (10 * US_PER_S) /* virtual time passes at once, so it needs an end */
#define TICK_US US_PER_S                    /* how often a silent bus is checked for unfinished transfers */

const struct cli_option monitor_plan_option = {
    .name = "plan",
    .value = "PLAN",
    .help = "The plan or DCF that names the devices and the values in their PDOs",
};
const struct cli_option monitor_for_option = {
    .name = "for",
    .value = "TIME",
    .help = "Stop after this time; in a capture, counted from its first frame",
};
const struct cli_option monitor_count_option = { .name = "count", .value = "N", .help = "Stop after N lines" };
const struct cli_option capture_interface_option = {
    .name = "interface",
    .value = "NAME",
    .help = "Take only the frames that were recorded on this interface",
};

struct session {
    struct cli *cli;
    struct monitor *monitor;
    uint64_t duration_us, lines_left; /* UINT64_MAX for no limit */
    size_t size;
    char lines[BATCH_BYTES + MONITOR_LINE_CAPACITY];
};

/* main reports a failure to write. */
static void flush_lines(struct session *session) {
    if (session->size > 0 && (fwrite(session->lines, 1, session->size, stdout) < session->size || fflush(stdout) != 0))
        session->lines_left = 0;
    session->size = 0;
}

static void on_event(void *context, const struct monitor_event *event) {
    struct session *session = context;
    if (session->lines_left == 0)
        return;
    session->lines_left--;
    char *const line = session->lines + session->size;
    session->size += (size_t)((session->cli->json ? put_event_json(line, event) : put_event_text(line, event)) - line);
    if (session->size >= BATCH_BYTES)
        flush_lines(session);
}

static void finish(struct session *session) {
    monitor_finish(session->monitor);
    flush_lines(session);
}

static bool listen_until(struct session *session, struct bus *bus, uint64_t end_us, struct err *err) {
    for (uint64_t now_us = bus_now_us(bus); session->lines_left > 0 && now_us < end_us;) {
        struct frame frame;
        const enum bus_wait result =
            bus_receive(bus, end_us - now_us > TICK_US ? now_us + TICK_US : end_us, &frame, err);
        if (result == BUS_FAILED)
            return err->code == ERR_INTERRUPTED;
        now_us = bus_now_us(bus);
        const int64_t time_us = (int64_t)now_us + bus->epoch_offset_us;
        if (result == BUS_TIMED_OUT)
            monitor_advance(session->monitor, time_us < 0 ? MONITOR_NO_TIME : time_us);
        else if (!monitor_frame(session->monitor, &frame, time_us < 0 ? MONITOR_NO_TIME : time_us))
            return err_no_memory(err);
        flush_lines(session);
    }
    return true;
}

static bool watch_bus(struct session *session, struct err *err) {
    struct cli *cli = session->cli;
    if (cli_flag(cli, &capture_interface_option))
        return err_set(err, ERR_INPUT, "--interface chooses among the frames of a capture; name a bus with --bus");
    struct bus *bus = cli_bus(cli, err);
    if (!bus)
        return cli->bus_spec ? false : err_hint(err, "Or name a capture to decode.");
    if (bus->is_virtual && session->duration_us == UINT64_MAX) {
        session->duration_us = VIRTUAL_DURATION_US;
        job_note(cli->job, "listening for at most %s of virtual time; --for sets another limit",
                 format_duration(VIRTUAL_DURATION_US).text);
    }
    const uint64_t start_us = bus_now_us(bus);
    const bool is_endless = session->duration_us > BUS_FOREVER - start_us;
    const bool ok = listen_until(session, bus, is_endless ? BUS_FOREVER : start_us + session->duration_us, err);
    finish(session);
    if (bus->stats.skipped > 0)
        job_warn(cli->job, "skipped input that is not a classic CAN frame (%" PRIu64 " in all)", bus->stats.skipped);
    return ok;
}

static bool is_regular_file(const char *path) {
    struct stat status;
    return (strcmp(path, "-") == 0 ? fstat(STDIN_FILENO, &status) : stat(path, &status)) == 0 &&
           S_ISREG(status.st_mode);
}

struct interface_choice {
    const char *wanted; /* NULL for all */
    char first[CAPTURE_INTERFACE_LIMIT + 1];
    bool has_first, has_taken, has_warned;
};

static bool takes_frame(struct session *session, struct interface_choice *choice, const struct capture_frame *next) {
    if (!choice->has_first)
        memcpy(choice->first, next->interface, sizeof choice->first);
    choice->has_first = true;
    if (choice->wanted && strcmp(next->interface, choice->wanted) != 0)
        return false;
    if (!choice->wanted && !choice->has_warned && strcmp(next->interface, choice->first) != 0) {
        choice->has_warned = true;
        flush_lines(session);
        job_warn(session->cli->job, "frames of %s and %s are decoded as one bus; --interface chooses one",
                 text_shown(choice->first).text, text_shown(next->interface).text);
    }
    choice->has_taken = true;
    return true;
}

static bool decode_capture(struct session *session, struct capture *capture, bool is_live, struct err *err) {
    struct interface_choice choice = { .wanted = cli_value(session->cli, &capture_interface_option) };
    int64_t first_us = MONITOR_NO_TIME;
    while (session->lines_left > 0) {
        const struct capture_frame *next = NULL;
        if (!job_continues(session->cli->job, err) || !capture_next(capture, &next, err))
            return false;
        if (!next)
            break;
        if (!takes_frame(session, &choice, next))
            continue;
        const int64_t time_us = next->time_us;
        if (first_us == MONITOR_NO_TIME)
            first_us = time_us;
        if (time_us > first_us && (uint64_t)(time_us - first_us) >= session->duration_us)
            break;
        if (!monitor_frame(session->monitor, &next->frame, time_us))
            return err_no_memory(err);
        if (is_live)
            flush_lines(session);
    }
    return choice.has_taken ||
           err_set(err, ERR_INPUT, "%s has no frame from %s; its first is from %s", capture_name(capture),
                   text_shown(choice.wanted).text, text_shown(choice.first).text);
}

static bool watch_capture(struct session *session, const char *path, struct err *err) {
    struct capture *capture = capture_open(path, err);
    if (!capture)
        return false;
    const bool ok = decode_capture(session, capture, !is_regular_file(path), err);
    finish(session);
    if (ok || err->code != ERR_INPUT)
        capture_warn_of_skips(capture, session->cli->job);
    capture_close(capture);
    return ok;
}

bool run_monitor(struct cli *cli, struct err *err) {
    uint64_t duration_us = UINT64_MAX;
    uint32_t count = 0;
    if (!cli_duration(cli, &monitor_for_option, &duration_us, err) ||
        !cli_number(cli, &monitor_count_option, 1, UINT32_MAX, &count, err))
        return false;
    struct session *session = calloc(1, sizeof *session);
    if (!session)
        return err_no_memory(err);
    session->cli = cli;
    session->duration_us = duration_us;
    session->lines_left = count ? count : UINT64_MAX;
    session->monitor = monitor_new(cli->node_given ? cli->node : 0,
                                   (struct monitor_listener){ .event = on_event, .context = session });
    struct monitor_sources sources = { 0 };
    const bool ok = (session->monitor || err_no_memory(err)) &&
                    monitor_sources_load(&sources, cli, cli_value(cli, &monitor_plan_option), session->monitor, err) &&
                    (cli->operand_count ? watch_capture(session, cli->operands[0], err) : watch_bus(session, err));
    monitor_free(session->monitor);
    monitor_sources_free(&sources);
    free(session);
    return ok;
}
