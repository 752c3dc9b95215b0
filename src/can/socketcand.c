/* The socketcand client, in raw mode. */
#include "base/quantity.h"
#include "base/text.h"
#include "can/real_bus.h"
#include "can/socketcand_codec.h"
#include "can/stream_bus.h"

#include <ctype.h>
#include <stdio.h>
#include <string.h>

#define REPLY_LIMIT_US (3 * US_PER_S)

static bool understand(struct stream_bus *stream, const char *message) {
    struct frame frame;
    const char *reason = socketcand_arguments(message, "error");
    if (socketcand_parse_frame(message, &frame))
        stream_bus_deliver(stream, &frame);
    else if (reason)
        stream_bus_note_reply(stream, STREAM_REFUSED, reason);
    else if (!strcmp(message, "hi") || !strcmp(message, "ok"))
        stream_bus_note_reply(stream, STREAM_ACCEPTED, "");
    else
        return socketcand_arguments(message, "rtr") != NULL; /* some servers report others' remote frames */
    return true;
}

static bool send_frame(struct stream_bus *stream, const struct frame *frame, struct err *err) {
    if (frame->remote) {
        err_format(err, ERR_INPUT, "socketcand cannot send remote frames, such as %s", frame_format(frame).text);
        return err_hint(err, "Node guarding is therefore not possible on this bus; use a heartbeat.");
    }
    char message[SOCKETCAND_MESSAGE_CAPACITY];
    socketcand_format_send(frame, message);
    return stream_bus_write(stream, message, err);
}

static const struct stream_protocol socketcand = {
    .scheme = "socketcand://",
    .peer = "the socketcand server",
    .hang_up_hint = "It also hangs up when its CAN interface is missing or down, or has a full queue.",
    .split = socketcand_split,
    .understand = understand,
    .send = send_frame,
};

static bool is_interface_name(const char *name, size_t capacity) {
    for (const char *c = name; *c; c++)
        if (!isgraph((unsigned char)*c) || strchr("<>/", *c))
            return false;
    return *name && strlen(name) < capacity;
}

/* `step` completes "refused to" and "did not". */
static bool ask(struct stream_bus *stream, const char *message, const char *step, struct err *err) {
    if (!stream_bus_command(stream, message, REPLY_LIMIT_US, err))
        return false;
    if (stream->reply == STREAM_REFUSED)
        return err_set(err, ERR_BUS, "%s refused to %s: %s", stream->name, step, stream->reason);
    if (stream->reply == STREAM_ACCEPTED)
        return true;
    err_format(err, ERR_BUS, "%s did not %s within %s", stream->name, step, format_duration(REPLY_LIMIT_US).text);
    return err_hint(err, "Check that this port is socketcand's, usually 29536.");
}

static bool shake_hands(struct stream_bus *stream, struct err *err) {
    char message[32], step[32];
    snprintf(message, sizeof message, "< open %s >", stream->bus.interface);
    snprintf(step, sizeof step, "open %s", stream->bus.interface);
    return ask(stream, "", "greet", err) && ask(stream, message, step, err) &&
           ask(stream, "< rawmode >", "enter raw mode", err);
}

struct bus *socketcand_open(const char *address, uint32_t bitrate, struct job *job, struct err *err) {
    struct stream_bus *stream;
    const char *slash = strchr(address, '/');
    if (!slash || !is_interface_name(slash + 1, sizeof stream->bus.interface)) {
        err_format(err, ERR_INPUT, "\"%s\" is not HOST:PORT/INTERFACE, as in socketcand://127.0.0.1:29536/can0",
                   text_shown(address).text);
        return NULL;
    }
    struct tcp_address peer;
    if (!tcp_parse_address(address, (size_t)(slash - address), &peer, err) ||
        !(stream = stream_bus_open_tcp(&socketcand, &peer, job, err)))
        return NULL;
    struct bus *bus = &stream->bus;
    const size_t length = strlen(bus->identity);
    text_copy(bus->identity + length, sizeof bus->identity - length, slash);
    text_copy(bus->interface, sizeof bus->interface, slash + 1);
    bus->lacks_remote_frames = true;
    if (!shake_hands(stream, err))
        return stream_bus_abandon(stream);
    if (bitrate)
        job_warn(job, "socketcand cannot set a bit rate, so %s keeps the one that it has on the server",
                 bus->interface);
    return bus;
}
