/* The server's side of socketcand, in raw mode. */
#include "base/quantity.h"
#include "can/socketcand_codec.h"
#include "sim/serve/client.h"

#include <string.h>

/* python-can fails unless the last reply of the handshake arrives alone, so the first frames wait this long. */
#define HANDSHAKE_PAUSE_US (100 * US_PER_MS)

struct conversation {
    struct stream_splitter splitter;
    enum { STAGE_GREETED, STAGE_OPENED, STAGE_RAW } stage;
};

static void greet(struct client *client) {
    client_reply(client, "< hi >");
}

static void open_bus(struct client *client, const char *name) {
    struct conversation *conversation = client->state;
    if (strcmp(name, SERVED_SOCKETCAND_BUS) != 0) {
        client_reply(client, "< error could not open bus: there is only " SERVED_SOCKETCAND_BUS " >");
        return;
    }
    conversation->stage = STAGE_OPENED;
    client_reply(client, "< ok >");
}

/* False for rubbish. */
static bool run_message(struct client *client, const char *message) {
    struct conversation *conversation = client->state;
    const bool is_open = conversation->stage != STAGE_GREETED;
    const char *name = socketcand_arguments(message, "open");
    struct frame frame;
    if (is_open && socketcand_parse_send(message, &frame)) {
        client_put_on_bus(client, &frame);
    } else if (!is_open && name) {
        open_bus(client, name);
    } else if (is_open && strcmp(message, "rawmode") == 0) {
        conversation->stage = STAGE_RAW;
        client_reply(client, "< ok >");
        client_pause_output(client, HANDSHAKE_PAUSE_US);
    } else if (strcmp(message, "echo") == 0) {
        client_reply(client, "< echo >");
    } else {
        return false;
    }
    return true;
}

static void take(struct client *client, uint8_t byte) {
    struct conversation *conversation = client->state;
    const enum stream_piece piece = socketcand_split(&conversation->splitter, (char)byte);
    if (piece == STREAM_MORE || (piece == STREAM_MESSAGE && run_message(client, conversation->splitter.text)))
        return;
    client_count_rubbish(client);
    if (piece == STREAM_MESSAGE)
        client_reply(client, " < error unknown command >");
}

static void show(struct client *client, const struct frame *frame) {
    const struct conversation *conversation = client->state;
    const struct server *server = client->endpoint.server;
    if (conversation->stage != STAGE_RAW || frame->remote)
        return;
    char text[SOCKETCAND_MESSAGE_CAPACITY];
    const int64_t epoch_us = (int64_t)server->network->now_us + server->epoch_offset_us;
    client_write_frame(client, text, socketcand_format_frame(frame, epoch_us, text));
}

const struct dialect socketcand_dialect = {
    .state_size = sizeof(struct conversation), .greet = greet, .take = take, .show = show
};
