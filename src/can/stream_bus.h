/* A bus whose frames travel as text over a serial port or TCP: all that slcan and socketcand have in common. */
#pragma once

#include "can/bus.h"
#include "can/serial.h"
#include "can/stream_splitter.h"
#include "can/tcp.h"

/* A peer that takes no byte for this long has failed. */
#define STREAM_STALL_LIMIT_US UINT64_C(3000000)
/* Holds what arrives while the caller only sends. Past this the oldest frames go. */
#define STREAM_QUEUE_FRAMES 8192

enum stream_reply { STREAM_NO_REPLY, STREAM_ACCEPTED, STREAM_REFUSED };

struct stream_bus;

struct stream_protocol {
    const char *scheme;       /* what the identity starts with */
    const char *peer;         /* "the slcan adapter" */
    const char *hang_up_hint; /* what to try when the peer has gone */
    enum stream_piece (*split)(struct stream_splitter *splitter, char byte);
    /* Passes a message to stream_bus_deliver or stream_bus_note_reply. False if it is rubbish. */
    bool (*understand)(struct stream_bus *stream, const char *message);
    bool (*send)(struct stream_bus *stream, const struct frame *frame, struct err *err);
    /* Optional. The last words on a link that still works. */
    bool (*leave)(struct stream_bus *stream, struct err *err);
};

struct stream_bus {
    struct bus bus;
    const struct stream_protocol *protocol;
    int fd;
    struct serial *serial; /* NULL on TCP */
    char name[320];        /* "the slcan adapter at /dev/ttyACM0" */

    /* For the protocol to set. */
    bool must_restore; /* this run changed the peer, and `leave` changes it back */
    const char *silence_hint;

    enum stream_reply reply; /* the first since the last command */
    bool awaits_reply;
    uint64_t refusals;                   /* other than of commands */
    char reason[STREAM_MESSAGE_MAX + 1]; /* of the last refusal; may be empty */
    uint64_t unanswered;                 /* frames sent since the caller last received one */

    bool has_hung_up, has_failed; /* the caller knows of the second */
    int hang_up_errno;            /* 0 for an orderly end */

    struct stream_splitter splitter;
    size_t first, count;
    uint64_t overwritten, missed; /* the first become the second if the caller goes on to receive */
    struct frame queue[STREAM_QUEUE_FRAMES];
};

/* Both fill in the bus's identity. Close with bus_close. */
struct stream_bus *stream_bus_open_tcp(const struct stream_protocol *protocol, const struct tcp_address *address,
                                       struct job *job, struct err *err);
struct stream_bus *stream_bus_open_serial(const struct stream_protocol *protocol, const char *path, uint32_t baud,
                                          struct job *job, struct err *err);
/* Closes a bus that could not be set up, and returns NULL. */
struct bus *stream_bus_abandon(struct stream_bus *stream);

/* All of these keep reading meanwhile. */

/* A signal does not cut the text in two. */
bool stream_bus_write(struct stream_bus *stream, const char *text, struct err *err);
/* Writes, and waits until `reply` is set or the time is up. */
bool stream_bus_command(struct stream_bus *stream, const char *text, uint64_t limit_us, struct err *err);
bool stream_bus_pause(struct stream_bus *stream, uint64_t duration_us, struct err *err);
/* Waits until all that was written has left this host. */
bool stream_bus_drain(struct stream_bus *stream, struct err *err);

void stream_bus_deliver(struct stream_bus *stream, const struct frame *frame);
void stream_bus_note_reply(struct stream_bus *stream, enum stream_reply reply, const char *reason);
/* Forgets the frames, refusals and rubbish so far, which belong to an earlier user of the adapter. */
void stream_bus_forget(struct stream_bus *stream);
