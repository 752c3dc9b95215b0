/* A CAN bus, and the clock that goes with it. Protocol code takes all its time from here, so on a virtual bus a
 * wait costs nothing. A bus does not return the frames that were sent through it. */
#pragma once

#include "base/job.h"
#include "can/frame.h"

#define BUS_FOREVER UINT64_MAX

enum bus_wait { BUS_FRAME, BUS_TIMED_OUT, BUS_FAILED };

/* Passes the 11-bit frames, data or remote, whose identifier has these bits. A mask of 0 passes every frame. */
struct bus_filter {
    uint32_t id, mask;
};

struct bus;

struct bus_ops {
    /* Queues a frame, and waits only while the queue is full. */
    bool (*send)(struct bus *bus, const struct frame *frame, struct err *err);
    /* A frame that is already there comes first, even past the deadline. May time out early after a signal. */
    enum bus_wait (*receive)(struct bus *bus, uint64_t deadline_us, struct frame *frame, struct err *err);
    uint64_t (*now_us)(const struct bus *bus);
    /* Optional. Frames that the filter does not pass may be dropped from now on, to spare the host. */
    void (*set_filter)(struct bus *bus, struct bus_filter filter);
    /* Optional. Adds what the bus knows to a time-out's error, or replaces that with a better cause. */
    void (*explain_silence)(struct bus *bus, struct err *err);
    /* Sends what is queued, saves what there is to save, and frees the bus even if that fails. */
    bool (*close)(struct bus *bus, struct err *err);
};

struct bus_stats {
    uint64_t sent, received, retries;
    uint64_t skipped; /* input from an adapter or peer that made no sense */
};

/* Sees every frame that is sent or received. */
struct bus_tap {
    void (*frame)(void *context, const struct frame *frame, int64_t epoch_us, bool sent);
    void *context;
};

#define BUS_CLAIMS 128

struct bus_claim {
    bool is_held;
    int fd;
};

/* An implementation embeds this as its first member, and fills in the first group. */
struct bus {
    const struct bus_ops *ops;
    char interface[16]; /* for logs: can0, sim0 */
    char identity[512]; /* the same for every run that opens this bus, however it was spelt */
    uint32_t bitrate;   /* 0 if unknown */
    bool is_virtual;    /* nothing physical can be on it */
    bool lacks_remote_frames;
    int64_t epoch_offset_us; /* now + this is Unix time */
    int64_t civil_offset_us; /* now + this is what a wall clock shows */

    struct job *job; /* borrowed; may be NULL */
    struct bus_tap tap;
    struct bus_stats stats;
    struct bus *parent;                  /* of a view; see tasks.h */
    struct bus_claim claims[BUS_CLAIMS]; /* see claim.h */
};

/* Both fail with ERR_INTERRUPTED once the job is to stop. */
bool bus_send(struct bus *bus, const struct frame *frame, struct err *err);
enum bus_wait bus_receive(struct bus *bus, uint64_t deadline_us, struct frame *frame, struct err *err);
/* Lets time pass, and drops what arrives meanwhile. */
bool bus_wait_until(struct bus *bus, uint64_t deadline_us, struct err *err);

/* The longest that this many frames take on the wire. Where the bit rate is unknown, 125k is assumed. */
uint64_t bus_wire_time_us(const struct bus *bus, uint64_t frames);

/* Monotonic. */
uint64_t bus_now_us(const struct bus *bus);
/* What "now" means for a device's clock. */
int64_t bus_civil_us(const struct bus *bus);
void bus_set_filter(struct bus *bus, struct bus_filter filter);
void bus_explain_silence(struct bus *bus, struct err *err);
/* Accepts NULL. */
bool bus_close(struct bus *bus, struct err *err);
