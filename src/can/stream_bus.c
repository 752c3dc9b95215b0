#include "can/stream_bus.h"

#include "base/host_clock.h"
#include "base/quantity.h"
#include "base/text.h"
#include "can/stream_wait.h"

#include <errno.h>
#include <inttypes.h>
#include <poll.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/ioctl.h>
#include <unistd.h>

/* No event tells that the kernel's output queue is empty, so it is looked at this often. */
#define DRAIN_STEP_US (2 * US_PER_MS)
/* How long a TCP peer gets to read the rest and close its side. */
#define FAREWELL_LIMIT_US (2 * US_PER_S)

void stream_bus_deliver(struct stream_bus *stream, const struct frame *frame) {
    stream->queue[(stream->first + stream->count) % STREAM_QUEUE_FRAMES] = *frame;
    if (stream->count < STREAM_QUEUE_FRAMES) {
        stream->count++;
        return;
    }
    stream->first = (stream->first + 1) % STREAM_QUEUE_FRAMES;
    stream->overwritten++;
}

void stream_bus_note_reply(struct stream_bus *stream, enum stream_reply reply, const char *reason) {
    if (stream->awaits_reply)
        stream->reply = reply;
    if (reply == STREAM_REFUSED) {
        stream->refusals += !stream->awaits_reply;
        text_copy(stream->reason, sizeof stream->reason, reason);
    }
    stream->awaits_reply = false;
}

void stream_bus_forget(struct stream_bus *stream) {
    stream->count = 0;
    stream->overwritten = stream->refusals = stream->bus.stats.skipped = 0;
}

static void note_hang_up(struct stream_bus *stream, int fault) {
    stream->has_hung_up = true;
    stream->hang_up_errno = fault;
}

/* Reads once only, so that a flood cannot keep the caller from its deadline. */
static void read_some(struct stream_bus *stream) {
    char bytes[4096];
    const ssize_t size = read(stream->fd, bytes, sizeof bytes);
    if (size == 0 || (size < 0 && errno != EAGAIN && errno != EINTR))
        note_hang_up(stream, size == 0 ? 0 : errno);
    for (ssize_t i = 0; i < size; i++) {
        const enum stream_piece piece = stream->protocol->split(&stream->splitter, bytes[i]);
        if (piece == STREAM_BELL)
            stream_bus_note_reply(stream, STREAM_REFUSED, "");
        else if (piece == STREAM_RUBBISH ||
                 (piece == STREAM_MESSAGE && !stream->protocol->understand(stream, stream->splitter.text)))
            stream->bus.stats.skipped++;
    }
}

static bool check_link(struct stream_bus *stream, struct err *err) {
    if (!stream->has_hung_up)
        return true;
    stream->has_failed = true;
    err_format(err, ERR_BUS, "lost %s: %s", stream->name,
               stream->serial          ? "it was unplugged or closed"
               : stream->hang_up_errno ? strerror(stream->hang_up_errno)
                                       : "it closed the connection");
    return err_hint(err, "%s", stream->protocol->hang_up_hint);
}

static bool fail_as_stalled(struct stream_bus *stream, struct err *err) {
    stream->has_failed = true;
    err_format(err, ERR_BUS, "%s has taken no data for %s, so some frames were not sent", stream->name,
               format_duration(STREAM_STALL_LIMIT_US).text);
    return err_hint(err, "It may have hung, or no node acknowledges its frames: check the bit rate and the wiring.");
}

/* Sleeps until input, `other_events`, the deadline or a signal, and takes the input. False if the link had ended
 * before, so that the caller first gets to see what came last. */
static bool await_input(struct stream_bus *stream, int other_events, uint64_t deadline_us, struct err *err) {
    if (!check_link(stream, err))
        return false;
    if (stream_wait(stream->fd, POLLIN | other_events, deadline_us) & ~POLLOUT)
        read_some(stream);
    return true;
}

bool stream_bus_write(struct stream_bus *stream, const char *text, struct err *err) {
    uint64_t deadline_us = host_monotonic_us() + STREAM_STALL_LIMIT_US;
    for (const char *rest = text; *rest;) {
        if (!check_link(stream, err))
            return false;
        const ssize_t size =
            stream->serial ? write(stream->fd, rest, strlen(rest)) : send(stream->fd, rest, strlen(rest), MSG_NOSIGNAL);
        if (size > 0) {
            rest += size;
            deadline_us = host_monotonic_us() + STREAM_STALL_LIMIT_US;
        } else if (size < 0 && errno != EAGAIN && errno != EINTR)
            note_hang_up(stream, errno);
        else if (host_monotonic_us() >= deadline_us)
            return fail_as_stalled(stream, err);
        else if ((rest == text && !job_continues(stream->bus.job, err)) ||
                 !await_input(stream, POLLOUT, deadline_us, err))
            return false;
    }
    return true;
}

bool stream_bus_command(struct stream_bus *stream, const char *text, uint64_t limit_us, struct err *err) {
    stream->reply = STREAM_NO_REPLY;
    stream->awaits_reply = true;
    bool ok = stream_bus_write(stream, text, err);
    const uint64_t deadline_us = host_monotonic_us() + limit_us;
    while (ok && stream->awaits_reply && host_monotonic_us() < deadline_us)
        ok = job_continues(stream->bus.job, err) && await_input(stream, 0, deadline_us, err);
    stream->awaits_reply = false;
    return ok;
}

bool stream_bus_pause(struct stream_bus *stream, uint64_t duration_us, struct err *err) {
    const uint64_t deadline_us = host_monotonic_us() + duration_us;
    while (host_monotonic_us() < deadline_us)
        if (!job_continues(stream->bus.job, err) || !await_input(stream, 0, deadline_us, err))
            return false;
    return true;
}

/* On TCP, these are the bytes that the peer has not acknowledged. */
static int queued_output(const struct stream_bus *stream) {
    int queued;
    return ioctl(stream->fd, TIOCOUTQ, &queued) == 0 ? queued : 0;
}

bool stream_bus_drain(struct stream_bus *stream, struct err *err) {
    uint64_t deadline_us = 0;
    for (int queued, least = INT_MAX; (queued = queued_output(stream)) > 0;) {
        const uint64_t now_us = host_monotonic_us();
        if (queued < least) {
            least = queued;
            deadline_us = now_us + STREAM_STALL_LIMIT_US;
        }
        if (now_us >= deadline_us)
            return fail_as_stalled(stream, err);
        if (!await_input(stream, 0, now_us + DRAIN_STEP_US, err))
            return false;
    }
    return true;
}

static bool send_frame(struct bus *bus, const struct frame *frame, struct err *err) {
    struct stream_bus *stream = (struct stream_bus *)bus;
    /* An adapter whose replies are not read stops taking frames. */
    if (!await_input(stream, 0, 0, err) || !stream->protocol->send(stream, frame, err))
        return false;
    stream->unanswered++;
    return true;
}

static enum bus_wait receive_frame(struct bus *bus, uint64_t deadline_us, struct frame *frame, struct err *err) {
    struct stream_bus *stream = (struct stream_bus *)bus;
    for (bool is_late = false; stream->count == 0; is_late = host_monotonic_us() >= deadline_us) {
        if (is_late)
            return BUS_TIMED_OUT;
        if (!job_continues(bus->job, err) || !await_input(stream, 0, deadline_us, err))
            return BUS_FAILED;
    }
    *frame = stream->queue[stream->first];
    stream->first = (stream->first + 1) % STREAM_QUEUE_FRAMES;
    stream->count--;
    stream->missed += stream->overwritten;
    stream->overwritten = stream->unanswered = 0;
    return BUS_FRAME;
}

static uint64_t now_us(const struct bus *bus) {
    (void)bus;
    return host_monotonic_us();
}

static void explain_silence(struct bus *bus, struct err *err) {
    const struct stream_bus *stream = (struct stream_bus *)bus;
    if (stream->silence_hint)
        err_extend(err, "%s", stream->silence_hint);
    if (stream->refusals)
        err_extend(err, "The adapter reported errors, as it does when no node acknowledges its frames.");
    if (bus->stats.skipped && stream->serial)
        err_extend(err,
                   "The adapter's output made no sense. If it has another serial speed, give that as DEVICE@BAUD.");
}

/* Closing a socket with unread input resets the connection, and the peer may then lose what it has yet to read. So it
 * is told that nothing more will come, and read until it closes its side. */
static bool end_connection(struct stream_bus *stream, struct err *err) {
    shutdown(stream->fd, SHUT_WR);
    if (!stream_bus_drain(stream, err) && !stream->has_hung_up)
        return false;
    const uint64_t deadline_us = host_monotonic_us() + FAREWELL_LIMIT_US;
    while (!stream->has_hung_up && host_monotonic_us() < deadline_us)
        await_input(stream, 0, deadline_us, err);
    if (!stream->has_hung_up && stream->unanswered)
        job_warn(stream->bus.job, "%s received the last frames, but gave no sign of having read them", stream->name);
    const bool is_orderly = !stream->hang_up_errno && queued_output(stream) <= 1; /* our FIN counts as a byte */
    return is_orderly || check_link(stream, err);
}

static bool finish_sending(struct stream_bus *stream, struct err *err) {
    struct err cause;
    if ((!stream->protocol->leave || stream->protocol->leave(stream, &cause)) &&
        (stream->serial ? stream_bus_drain(stream, &cause) : end_connection(stream, &cause)))
        return true;
    if (stream->has_hung_up && !stream->unanswered) /* it went when the work was done */
        return true;
    *err = cause;
    return false;
}

static void warn_of_losses(const struct stream_bus *stream) {
    struct job *job = stream->bus.job;
    const uint64_t skipped = stream->bus.stats.skipped;
    if (skipped)
        job_warn(job, "skipped %" PRIu64 " unreadable message%s from %s", skipped, skipped == 1 ? "" : "s",
                 stream->name);
    if (stream->refusals)
        job_warn(job, "%s refused a frame or reported an error %" PRIu64 " time%s%s%s", stream->name, stream->refusals,
                 stream->refusals == 1 ? "" : "s", *stream->reason ? ": " : "", stream->reason);
    if (stream->missed)
        job_warn(job, "missed %" PRIu64 " of the frames from %s, which came faster than they were used", stream->missed,
                 stream->name);
}

static bool close_bus(struct bus *bus, struct err *err) {
    struct stream_bus *stream = (struct stream_bus *)bus;
    job_hold(bus->job);
    const bool ok = stream->has_failed || finish_sending(stream, err);
    job_release(bus->job);
    warn_of_losses(stream);
    if (stream->serial)
        serial_close(stream->serial);
    else
        close(stream->fd);
    free(stream);
    return ok;
}

struct bus *stream_bus_abandon(struct stream_bus *stream) {
    struct err ignored;
    stream->has_failed |= !stream->must_restore; /* nothing needs to arrive */
    close_bus(&stream->bus, &ignored);
    return NULL;
}

static struct stream_bus *new_stream(const struct stream_protocol *protocol, int fd, const char *place, struct job *job,
                                     struct err *err) {
    static const struct bus_ops ops = {
        .send = send_frame,
        .receive = receive_frame,
        .now_us = now_us,
        .explain_silence = explain_silence,
        .close = close_bus,
    };
    struct stream_bus *stream = calloc(1, sizeof *stream);
    if (!stream) {
        err_format(err, ERR_IO, "out of memory");
        return NULL;
    }
    stream->protocol = protocol;
    stream->fd = fd;
    snprintf(stream->name, sizeof stream->name, "%s at %s", protocol->peer, text_shown(place).text);
    stream->bus.ops = &ops;
    stream->bus.job = job;
    snprintf(stream->bus.identity, sizeof stream->bus.identity, "%s%.480s", protocol->scheme, place);
    stream->bus.epoch_offset_us = host_epoch_us() - (int64_t)host_monotonic_us();
    stream->bus.civil_offset_us = host_civil_us() - (int64_t)host_monotonic_us();
    return stream;
}

struct stream_bus *stream_bus_open_tcp(const struct stream_protocol *protocol, const struct tcp_address *address,
                                       struct job *job, struct err *err) {
    const int fd = tcp_connect(address, TCP_CONNECT_LIMIT_US, job, err);
    if (fd < 0)
        return NULL;
    struct stream_bus *stream = new_stream(protocol, fd, tcp_peer_name(fd).text, job, err);
    if (!stream)
        close(fd);
    return stream;
}

struct stream_bus *stream_bus_open_serial(const struct stream_protocol *protocol, const char *path, uint32_t baud,
                                          struct job *job, struct err *err) {
    struct serial *serial = serial_open(path, baud, job, err);
    struct stream_bus *stream = serial ? new_stream(protocol, serial->fd, serial->path, job, err) : NULL;
    if (stream)
        stream->serial = serial;
    else
        serial_close(serial);
    return stream;
}
