#include "base/host_clock.h"
#include "base/text.h"
#include "can/real_bus.h"
#include "can/socketcan_link.h"
#include "can/socketcan_socket.h"

#include <errno.h>
#include <poll.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <time.h>

/* No frame leaves for this long: some 60 frames' time at the slowest bit rate. */
#define STALL_LIMIT_US 1000000u
/* The kernel has no event for room in a link's queue. The first pause is shorter than its ten frames take at 1M. */
#define PAUSE_FIRST_US 400u
#define PAUSE_LONGEST_US 20000u
#define POLL_LONGEST_US 3600000000u

struct socketcan_bus {
    struct bus bus;
    struct socketcan_socket socket;
    uint64_t unconfirmed;      /* frames written since the link's count was last taken */
    uint64_t link_count;       /* that count */
    unsigned counted_restarts; /* a restart drops the frames that were on their way */
    bool counts_frames;
    bool has_failed; /* the caller has been told why, so closing need not wait and tell again */
};

struct patience {
    uint64_t deadline_us;
    uint32_t pause_us;
};

static struct patience patience_start(void) {
    return (struct patience){ .deadline_us = host_monotonic_us() + STALL_LIMIT_US, .pause_us = PAUSE_FIRST_US };
}

static struct timespec timespec_of(uint64_t us) {
    return (struct timespec){ .tv_sec = (time_t)(us / 1000000), .tv_nsec = (long)(us % 1000000) * 1000 };
}

/* Sleeps a little longer each time. False once the limit has passed. */
static bool patience_pause(struct patience *patience) {
    if (host_monotonic_us() >= patience->deadline_us)
        return false;
    const struct timespec pause = timespec_of(patience->pause_us);
    nanosleep(&pause, NULL);
    if (patience->pause_us < PAUSE_LONGEST_US)
        patience->pause_us += patience->pause_us / 2;
    return true;
}

static bool fail_stuck(struct socketcan_bus *self, struct err *err) {
    struct link_facts facts;
    link_read_facts(self->bus.interface, &facts);
    self->socket.symptoms.stuck = self->has_failed = true;
    return link_fault_check(link_fault_in_use(&facts, &self->socket.symptoms), &facts, err);
}

/* How many of our frames the controller has yet to get acknowledged. Other programs' frames make this too low. */
static uint64_t frames_in_flight(const struct socketcan_bus *self) {
    uint64_t count = 0;
    if (!self->counts_frames || self->counted_restarts != self->socket.restarts ||
        !link_count_sent(self->bus.interface, &count))
        return 0;
    const uint64_t gone = count - self->link_count;
    return gone < self->unconfirmed ? self->unconfirmed - gone : 0;
}

static void start_counting(struct socketcan_bus *self) {
    self->counts_frames = self->socket.link.has_controller && link_count_sent(self->bus.interface, &self->link_count);
    self->counted_restarts = self->socket.restarts;
    self->unconfirmed = 0;
}

/* Waits for as long as the sent frames keep leaving. False if some never do. */
static bool drain(struct socketcan_bus *self) {
    struct patience patience = patience_start();
    uint64_t least = UINT64_MAX;
    while (self->unconfirmed) {
        const uint64_t waiting = socketcan_socket_backlog(&self->socket) + frames_in_flight(self);
        if (waiting == 0)
            start_counting(self);
        else if (waiting < least) {
            least = waiting;
            patience = patience_start();
        } else if (!patience_pause(&patience))
            return false;
    }
    return true;
}

static bool socketcan_send(struct bus *bus, const struct frame *frame, struct err *err) {
    struct socketcan_bus *self = (struct socketcan_bus *)bus;
    struct patience patience = patience_start();
    enum socketcan_io result;
    while ((result = socketcan_socket_write(&self->socket, frame, err)) == SOCKETCAN_AGAIN) {
        if (!job_continues(bus->job, err))
            return false;
        if (!patience_pause(&patience))
            return fail_stuck(self, err);
    }
    self->unconfirmed += result == SOCKETCAN_DONE;
    self->has_failed |= result == SOCKETCAN_FAILED;
    return result == SOCKETCAN_DONE;
}

static bool wait_readable(const struct socketcan_bus *self, uint64_t deadline_us, struct err *err) {
    const uint64_t now_us = host_monotonic_us();
    const uint64_t left_us = deadline_us > now_us ? deadline_us - now_us : 0;
    const struct timespec limit = timespec_of(left_us < POLL_LONGEST_US ? left_us : POLL_LONGEST_US);
    struct pollfd watched = { .fd = self->socket.fd, .events = POLLIN };
    if (ppoll(&watched, 1, &limit, NULL) >= 0 || errno == EINTR)
        return true;
    return err_set(err, ERR_BUS, "cannot wait for %s: %s", self->bus.interface, strerror(errno));
}

static enum bus_wait socketcan_receive(struct bus *bus, uint64_t deadline_us, struct frame *frame, struct err *err) {
    struct socketcan_bus *self = (struct socketcan_bus *)bus;
    enum socketcan_io result;
    do
        result =
            wait_readable(self, deadline_us, err) ? socketcan_socket_read(&self->socket, frame, err) : SOCKETCAN_FAILED;
    while (result == SOCKETCAN_AGAIN && host_monotonic_us() < deadline_us &&
           job_continues(bus->job, &(struct err){ 0 }));
    self->has_failed |= result == SOCKETCAN_FAILED;
    if (result == SOCKETCAN_AGAIN)
        return BUS_TIMED_OUT;
    return result == SOCKETCAN_DONE ? BUS_FRAME : BUS_FAILED;
}

static uint64_t socketcan_now_us(const struct bus *bus) {
    (void)bus;
    return host_monotonic_us();
}

static void socketcan_set_filter(struct bus *bus, struct bus_filter filter) {
    socketcan_socket_filter(&((struct socketcan_bus *)bus)->socket, filter);
}

static void socketcan_explain_silence(struct bus *bus, struct err *err) {
    struct socketcan_bus *self = (struct socketcan_bus *)bus;
    struct link_symptoms *symptoms = &self->socket.symptoms;
    symptoms->stuck = !drain(self);
    if (self->counts_frames && !symptoms->stuck) /* a frame that got out at its second try was acknowledged */
        symptoms->missed_ack = false;
    struct link_facts facts;
    link_read_facts(bus->interface, &facts);
    link_explain_silence(&facts, symptoms, err);
    self->has_failed |= err->code == ERR_BUS;
}

static bool socketcan_close(struct bus *bus, struct err *err) {
    struct socketcan_bus *self = (struct socketcan_bus *)bus;
    const bool sent = self->has_failed || drain(self) || fail_stuck(self, err);
    socketcan_socket_close(&self->socket);
    free(self);
    return sent;
}

static const struct bus_ops socketcan_ops = {
    .send = socketcan_send,
    .receive = socketcan_receive,
    .now_us = socketcan_now_us,
    .set_filter = socketcan_set_filter,
    .explain_silence = socketcan_explain_silence,
    .close = socketcan_close,
};

struct bus *socketcan_open(const char *interface, uint32_t bitrate, struct job *job, struct err *err) {
    struct socketcan_bus *self = calloc(1, sizeof *self);
    if (!self) {
        err_format(err, ERR_IO, "out of memory");
        return NULL;
    }
    if (!socketcan_socket_open(&self->socket, interface, bitrate, job, err)) {
        free(self);
        return NULL;
    }
    const struct link_facts *link = &self->socket.link;
    const int64_t now_us = (int64_t)host_monotonic_us();
    self->bus = (struct bus){ .ops = &socketcan_ops,
                              .bitrate = link->bitrate,
                              .epoch_offset_us = host_epoch_us() - now_us,
                              .civil_offset_us = host_civil_us() - now_us,
                              .job = job };
    text_copy(self->bus.interface, sizeof self->bus.interface, link->name);
    snprintf(self->bus.identity, sizeof self->bus.identity, "socketcan:%s", link->name);
    start_counting(self);
    return &self->bus;
}
