#include "sim/serve/client.h"

#include <errno.h>
#include <inttypes.h>
#include <netinet/in.h>
#include <netinet/tcp.h>
#include <stdlib.h>
#include <string.h>
#include <sys/socket.h>
#include <unistd.h>

/* Reading waits for this much room, so that a full buffer is not moved for every frame. */
#define READ_ROOM_BYTES 4096
/* Frames leave this much of the output free, so that a client which is catching up still gets its replies. */
#define REPLY_ROOM_BYTES 256

static size_t size_of(const struct client_bytes *bytes) {
    return bytes->end - bytes->start;
}

static void move_to_front(struct client_bytes *bytes) {
    memmove(bytes->data, bytes->data + bytes->start, size_of(bytes));
    bytes->end -= bytes->start;
    bytes->start = 0;
}

static bool is_transient(int error) {
    return error == EAGAIN || error == EINTR;
}

static void stop_writing(struct client *client) {
    client->is_deaf = true;
    client->output.start = client->output.end = 0;
}

static bool is_paused(const struct client *client) {
    return client->endpoint.server->network->now_us < client->quiet_until_us;
}

static void write_output(struct client *client) {
    struct client_bytes *output = &client->output;
    if (size_of(output) == 0 || is_paused(client))
        return;
    const uint8_t *data = output->data + output->start;
    const ssize_t written = client->is_socket ? send(client->fd, data, size_of(output), MSG_NOSIGNAL)
                                              : write(client->fd, data, size_of(output));
    if (written >= 0)
        output->start += (size_t)written;
    else if (!is_transient(errno))
        stop_writing(client);
    if (size_of(output) == 0)
        move_to_front(output);
}

static bool append_output(struct client *client, const char *text, size_t length) {
    struct client_bytes *output = &client->output;
    if (client->is_deaf)
        return true;
    if (length > CLIENT_BUFFER_BYTES - size_of(output))
        return false;
    if (length > CLIENT_BUFFER_BYTES - output->end)
        move_to_front(output);
    memcpy(output->data + output->end, text, length);
    output->end += length;
    return true;
}

void client_reply(struct client *client, const char *text) {
    (void)append_output(client, text, strlen(text));
}

void client_write_frame(struct client *client, const char *text, size_t length) {
    struct server *server = client->endpoint.server;
    const bool has_room = size_of(&client->output) + length <= CLIENT_BUFFER_BYTES - REPLY_ROOM_BYTES;
    if (has_room && append_output(client, text, length))
        return;
    server->stats.dropped++;
    if (client->dropped++ == 0)
        job_warn(server->job, "client %" PRIu64 " does not read fast enough, and misses frames until it catches up",
                 client->number);
}

void client_pause_output(struct client *client, uint64_t duration_us) {
    write_output(client);
    client->quiet_until_us = client->endpoint.server->network->now_us + duration_us;
}

void client_count_rubbish(struct client *client) {
    client->skipped++;
    client->endpoint.server->stats.skipped++;
}

void client_put_on_bus(struct client *client, const struct frame *frame) {
    (void)sim_port_send(&client->endpoint.port, frame, 0); /* take_input has left room */
}

static bool wants_input(const struct client *client) {
    return client->fd >= 0 && size_of(&client->input) <= CLIENT_BUFFER_BYTES - READ_ROOM_BYTES;
}

static bool read_input(struct client *client, struct err *err) {
    struct client_bytes *input = &client->input;
    move_to_front(input);
    const ssize_t got = read(client->fd, input->data + input->end, CLIENT_BUFFER_BYTES - input->end);
    if (got > 0) {
        input->end += (size_t)got;
        client->quiet_until_us = 0;
        /* A client that uses Nagle's algorithm would hold its next frame back for a delayed acknowledgement. */
        if (client->is_socket)
            (void)setsockopt(client->fd, IPPROTO_TCP, TCP_QUICKACK, &(int){ 1 }, sizeof(int));
        return true;
    }
    if (got < 0 && is_transient(errno))
        return true;
    stop_writing(client);
    close(client->fd);
    client->fd = -1;
    return !client->owner.stream_ended || client->owner.stream_ended(client->owner.context, err);
}

static void take_input(struct client *client) {
    const struct sim_queue *outbox = &client->endpoint.port.outbox;
    while (size_of(&client->input) > 0 && outbox->count < outbox->capacity)
        client->dialect->take(client, client->input.data[client->input.start++]);
}

static struct endpoint_wait wait_for(const struct endpoint *endpoint) {
    const struct client *client = (const struct client *)endpoint;
    const bool has_output = size_of(&client->output) > 0;
    return (struct endpoint_wait){
        .fd = client->fd,
        .events = (short)((wants_input(client) ? POLLIN : 0) | (has_output && !is_paused(client) ? POLLOUT : 0)),
        .wake_us = has_output && is_paused(client) ? client->quiet_until_us : SIM_NEVER,
    };
}

static bool serve(struct endpoint *endpoint, short events, struct err *err) {
    struct client *client = (struct client *)endpoint;
    if (events & (POLLHUP | POLLERR))
        stop_writing(client);
    if ((events & (POLLIN | POLLHUP | POLLERR)) && wants_input(client) && !read_input(client, err))
        return false;
    take_input(client);
    write_output(client);
    endpoint->is_finished = client->fd < 0 && size_of(&client->input) == 0 && endpoint->port.outbox.count == 0;
    return true;
}

static void free_client(struct endpoint *endpoint) {
    struct client *client = (struct client *)endpoint;
    struct job *job = endpoint->server->job;
    if (client->skipped)
        job_warn(job, "client %" PRIu64 ": messages skipped because they made no sense: %" PRIu64, client->number,
                 client->skipped);
    if (client->dropped)
        job_warn(job, "client %" PRIu64 ": frames missed: %" PRIu64, client->number, client->dropped);
    if (endpoint->server->job->stop_signal && size_of(&client->input) > 0)
        job_warn(job, "client %" PRIu64 ": the server stopped before all that it sent had reached the bus",
                 client->number);
    if (client->fd >= 0)
        close(client->fd);
    endpoint->server->client_count--;
    free(client->state);
    free(client);
}

static void on_frame(struct sim_port *port, const struct frame *frame) {
    struct client *client = (struct client *)port;
    client->dialect->show(client, frame);
}

bool client_start(struct server *server, int fd, const struct dialect *dialect, struct client_owner owner,
                  struct err *err) {
    static const struct endpoint_ops ops = { .wait = wait_for, .serve = serve, .free = free_client };
    static const struct sim_port_ops port_ops = { .receive = on_frame };
    struct client *client = calloc(1, sizeof *client);
    void *state = calloc(1, dialect->state_size);
    if (!(client && state ? sim_network_attach(server->network, &client->endpoint.port, &port_ops, err)
                          : err_no_memory(err))) {
        free(client);
        free(state);
        close(fd);
        return false;
    }
    client->dialect = dialect;
    client->state = state;
    client->owner = owner;
    client->number = ++server->stats.clients;
    client->fd = fd;
    client->is_socket = getsockopt(fd, SOL_SOCKET, SO_TYPE, &(int){ 0 }, &(socklen_t){ sizeof(int) }) == 0;
    server->client_count++;
    server_add(server, &client->endpoint, &ops);
    if (dialect->greet)
        dialect->greet(client);
    return true;
}
