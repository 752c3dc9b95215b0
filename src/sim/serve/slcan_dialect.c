/* The adapter's side of slcan. */
#include "base/quantity.h"
#include "can/slcan_codec.h"
#include "sim/serve/client.h"

#include <inttypes.h>
#include <string.h>

#define ACCEPTED "\r"
#define REFUSED "\a"
/* Commands of real adapters that this one lacks: bit timing, filters, polling, time stamps and the like. */
#define UNSUPPORTED_COMMANDS "sMmPAXWUZQ"

struct adapter {
    struct stream_splitter splitter;
    enum { CHANNEL_CLOSED, CHANNEL_LISTENING, CHANNEL_OPEN } channel;
    bool has_wrong_rate, has_warned;
};

static const char *set_rate(struct client *client, uint32_t bitrate) {
    struct adapter *adapter = client->state;
    const struct server *server = client->endpoint.server;
    adapter->has_wrong_rate = bitrate != server->network->bitrate;
    if (adapter->has_wrong_rate && !adapter->has_warned)
        job_warn(server->job, "client %" PRIu64 " chose %s, but the bus runs at %s, so it is deaf and mute",
                 client->number, format_bitrate(bitrate).text, format_bitrate(server->network->bitrate).text);
    adapter->has_warned |= adapter->has_wrong_rate;
    return ACCEPTED;
}

static const char *transmit(struct client *client, const struct frame *frame) {
    const struct adapter *adapter = client->state;
    if (adapter->channel != CHANNEL_OPEN)
        return REFUSED;
    if (!adapter->has_wrong_rate)
        client_put_on_bus(client, frame);
    return frame->extended ? "Z\r" : "z\r";
}

/* NULL if there is no such command. Opening or closing twice is accepted, since python-can does that. */
static const char *run_letter(struct adapter *adapter, char letter) {
    switch (letter) {
    case 'O':
        adapter->channel = CHANNEL_OPEN;
        return ACCEPTED;
    case 'L':
        adapter->channel = CHANNEL_LISTENING;
        return ACCEPTED;
    case 'C':
        adapter->channel = CHANNEL_CLOSED;
        return ACCEPTED;
    case 'F':
        return "F00\r";
    case 'V':
        return "V0101\r";
    case 'N':
        return "NSIM0\r";
    default:
        return NULL;
    }
}

/* The reply, or NULL for rubbish. */
static const char *run_line(struct client *client, const char *line) {
    struct frame frame;
    const size_t length = strlen(line);
    if (length == 0 || strcmp(line, "Z0") == 0)
        return ACCEPTED;
    if (slcan_parse_frame(line, &frame))
        return transmit(client, &frame);
    if (length == 2 && line[0] == 'S' && slcan_code_bitrate(line[1]))
        return set_rate(client, slcan_code_bitrate(line[1]));
    if (strchr(UNSUPPORTED_COMMANDS, line[0]) && strspn(line + 1, "0123456789ABCDEFabcdef") == length - 1)
        return REFUSED;
    return length == 1 ? run_letter(client->state, line[0]) : NULL;
}

static void take(struct client *client, uint8_t byte) {
    struct adapter *adapter = client->state;
    const enum stream_piece piece = slcan_split(&adapter->splitter, (char)byte);
    if (piece == STREAM_MORE)
        return;
    const char *reply = piece == STREAM_MESSAGE ? run_line(client, adapter->splitter.text) : NULL;
    if (!reply)
        client_count_rubbish(client);
    /* A terminal with its echo on would return a bell for ever. */
    if (piece != STREAM_BELL)
        client_reply(client, reply ? reply : REFUSED);
}

static void show(struct client *client, const struct frame *frame) {
    const struct adapter *adapter = client->state;
    char line[SLCAN_LINE_CAPACITY];
    if (adapter->channel != CHANNEL_CLOSED && !adapter->has_wrong_rate)
        client_write_frame(client, line, slcan_format_frame(frame, line));
}

const struct dialect slcan_dialect = { .state_size = sizeof(struct adapter), .take = take, .show = show };
