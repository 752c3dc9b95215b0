/* The slcan client. Firmware differs in what it acknowledges, so silence is never taken for a refusal. */
#include "base/quantity.h"
#include "base/text.h"
#include "can/real_bus.h"
#include "can/slcan_codec.h"
#include "can/stream_bus.h"

#include <string.h>

#define TCP_PREFIX "tcp://"
#define DEFAULT_BAUD 115200
#define SERIAL_REPLY_LIMIT_US (100 * US_PER_MS)
#define TCP_REPLY_LIMIT_US (300 * US_PER_MS)
/* Some firmware drops the frames that come just after O. */
#define SETTLE_US (50 * US_PER_MS)

/* Closing the channel discards the frames that the adapter has yet to send. These estimate how long they need. */
#define LINGER_US (20 * US_PER_MS)
#define ADAPTER_QUEUE_FRAMES 64
#define LONGEST_FRAME_BITS 160
#define ASSUMED_BITRATE 50000

static bool understand(struct stream_bus *stream, const char *line) {
    struct frame frame;
    if (slcan_parse_frame(line, &frame))
        stream_bus_deliver(stream, &frame);
    else if (!*line)
        stream_bus_note_reply(stream, STREAM_ACCEPTED, "");
    else
        return !strcmp(line, "z") || !strcmp(line, "Z");
    return true;
}

static bool send_frame(struct stream_bus *stream, const struct frame *frame, struct err *err) {
    char line[SLCAN_LINE_CAPACITY];
    slcan_format_frame(frame, line);
    return stream_bus_write(stream, line, err);
}

static bool command(struct stream_bus *stream, const char *line, struct err *err) {
    return stream_bus_command(stream, line, stream->serial ? SERIAL_REPLY_LIMIT_US : TCP_REPLY_LIMIT_US, err);
}

static bool leave(struct stream_bus *stream, struct err *err) {
    const uint64_t frames = stream->unanswered < ADAPTER_QUEUE_FRAMES ? stream->unanswered : ADAPTER_QUEUE_FRAMES;
    const uint32_t bitrate = stream->bus.bitrate ? stream->bus.bitrate : ASSUMED_BITRATE;
    if (frames > 0 && !(stream_bus_drain(stream, err) &&
                        stream_bus_pause(stream, LINGER_US + frames * LONGEST_FRAME_BITS * US_PER_S / bitrate, err)))
        return false;
    if (stream->must_restore)
        return stream_bus_write(stream, "C\r", err);
    if (stream->refusals == 0 || stream->bus.stats.received > 0)
        return true;
    /* So the O was not refused because the channel was open already. */
    err_format(err, ERR_BUS, "%s refused to open its CAN channel and to send", stream->name);
    return err_hint(err, "It probably has no bit rate yet; give --bitrate.");
}

static const struct stream_protocol slcan = {
    .scheme = "slcan:",
    .peer = "the slcan adapter",
    .hang_up_hint = "Check its cable and power, and that no other program is using it.",
    .split = slcan_split,
    .understand = understand,
    .send = send_frame,
    .leave = leave,
};

/* DEVICE or DEVICE@BAUD. */
static struct stream_bus *open_serial(const char *address, struct job *job, struct err *err) {
    char path[PATH_MAX];
    if (!text_copy(path, sizeof path, address) || !*path || *path == '@') {
        err_format(err, ERR_INPUT,
                   "slcan needs a device or address, as in slcan:/dev/ttyACM0 or slcan:tcp://HOST:PORT");
        return NULL;
    }
    uint64_t baud = DEFAULT_BAUD;
    char *at = strrchr(path, '@');
    if (at && !strchr(at, '/')) {
        *at = 0;
        if (!parse_unsigned(at + 1, 1, UINT32_MAX, &baud, err)) {
            err_prepend(err, "the serial speed after @");
            return NULL;
        }
    }
    return stream_bus_open_serial(&slcan, path, (uint32_t)baud, job, err);
}

static struct stream_bus *open_link(const char *address, struct job *job, struct err *err) {
    if (strncmp(address, TCP_PREFIX, strlen(TCP_PREFIX)) != 0)
        return open_serial(address, job, err);
    const char *text = address + strlen(TCP_PREFIX);
    struct tcp_address peer;
    return tcp_parse_address(text, strlen(text), &peer, err) ? stream_bus_open_tcp(&slcan, &peer, job, err) : NULL;
}

/* A serial adapter may hold half a line from its last user, and be in the middle of one of its own. */
static bool clear_line(struct stream_bus *stream, struct err *err) {
    if (!stream_bus_write(stream, "\r", err) || !stream_bus_pause(stream, SETTLE_US, err))
        return false;
    stream_bus_forget(stream);
    return true;
}

static bool set_bitrate(struct stream_bus *stream, uint32_t bitrate, struct err *err) {
    const char line[] = { 'S', slcan_bitrate_code(bitrate), '\r', 0 };
    /* Only a closed channel takes a bit rate. One that is closed already may refuse the C. */
    if (!command(stream, "C\r", err) || !command(stream, line, err))
        return false;
    if (stream->reply == STREAM_REFUSED) {
        err_format(err, ERR_BUS, "%s refused the bit rate %s", stream->name, format_bitrate(bitrate).text);
        return err_hint(err, "Without --bitrate it keeps the one that it has.");
    }
    stream->bus.bitrate = bitrate;
    stream_bus_forget(stream);
    return true;
}

static bool open_channel(struct stream_bus *stream, struct err *err) {
    stream->must_restore = true;
    if (!command(stream, "O\r", err))
        return false;
    if (stream->reply == STREAM_REFUSED) {
        stream->must_restore = false; /* if it was open already, it stays so */
        if (stream->bus.bitrate)
            return err_set(err, ERR_BUS, "%s refused to open its CAN channel; unplug it and try again", stream->name);
        stream->silence_hint = "The adapter refused to open its channel: it was open already, or it needs --bitrate.";
    } else if (!stream->bus.bitrate)
        stream->silence_hint = "The adapter's bit rate was left as it was; --bitrate sets it.";
    return stream_bus_pause(stream, SETTLE_US, err);
}

struct bus *slcan_open(const char *address, uint32_t bitrate, struct job *job, struct err *err) {
    if (bitrate && !slcan_bitrate_code(bitrate)) {
        err_format(err, ERR_INPUT,
                   "slcan has no bit rate %s; it has 10k, 20k, 50k, 100k, 125k, 250k, 500k, 800k and 1M",
                   format_bitrate(bitrate).text);
        return NULL;
    }
    struct stream_bus *stream = open_link(address, job, err);
    if (!stream)
        return NULL;
    text_copy(stream->bus.interface, sizeof stream->bus.interface, "slcan0");
    if ((stream->serial && !clear_line(stream, err)) || (bitrate && !set_bitrate(stream, bitrate, err)) ||
        !open_channel(stream, err))
        return stream_bus_abandon(stream);
    return &stream->bus;
}
