/* A program at the other end of a byte stream, as a port on the bus. A dialect gives the bytes their meaning.
 * A client that sends too fast is not read for a while. One that reads too slowly loses whole frames. */
#pragma once

#include "sim/serve/endpoint.h"

#define CLIENT_BUFFER_BYTES 65536 /* each way */

struct client;

struct dialect {
    size_t state_size; /* of client->state, which starts as zeros */
    /* Optional. */
    void (*greet)(struct client *client);
    /* Takes the next byte, and may put one frame on the bus. */
    void (*take)(struct client *client, uint8_t byte);
    /* A frame has crossed the wire. */
    void (*show)(struct client *client, const struct frame *frame);
};

struct client_bytes {
    uint8_t data[CLIENT_BUFFER_BYTES];
    size_t start, end;
};

/* Optional. Told when the stream has ended, which may be before the client's last frames have gone out. */
struct client_owner {
    bool (*stream_ended)(void *context, struct err *err);
    void *context;
};

struct client {
    struct endpoint endpoint;
    const struct dialect *dialect;
    void *state;
    struct client_owner owner;
    uint64_t number; /* for messages */
    int fd;          /* -1 once the stream has ended */
    bool is_socket;
    bool is_deaf; /* writing has failed, but there may be more to read */
    uint64_t quiet_until_us;
    uint64_t skipped, dropped;
    struct client_bytes input, output;
};

/* Takes over the non-blocking descriptor, even if it fails. The caller has checked that there is room. */
bool client_start(struct server *server, int fd, const struct dialect *dialect, struct client_owner owner,
                  struct err *err);

/* For dialects. */

void client_put_on_bus(struct client *client, const struct frame *frame);
/* Each writes all of the text or, to a client that has fallen behind, none of it. */
void client_reply(struct client *client, const char *text);
void client_write_frame(struct client *client, const char *text, size_t length);
/* Sends what has been written, then nothing more for this long or until the client next speaks. */
void client_pause_output(struct client *client, uint64_t duration_us);
void client_count_rubbish(struct client *client);

extern const struct dialect slcan_dialect, socketcand_dialect;
/* The one bus that the socketcand dialect offers. */
#define SERVED_SOCKETCAND_BUS "can0"
