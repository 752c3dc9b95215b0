#include "cli/connection.h"

#include "base/quantity.h"
#include "can/real_bus.h"
#include "cli/options.h"
#include "cli/trace.h"
#include "devices/recovery.h"
#include "sim/sim_bus.h"

#include <inttypes.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#define SIM_PREFIX "sim:"

struct connection {
    struct bus *bus;
    uint64_t opened_us, wire_bits;
    bool wants_stats;
    struct trace trace;
};

static void on_frame(void *context, const struct frame *frame, int64_t epoch_us, bool sent) {
    (void)sent;
    struct connection *connection = context;
    if (connection->wants_stats)
        connection->wire_bits += frame_bits(frame);
    trace_add(&connection->trace, connection->bus->interface, frame, epoch_us);
}

static bool names_simulator(const struct cli *cli) {
    return strncmp(cli->bus_spec, SIM_PREFIX, strlen(SIM_PREFIX)) == 0;
}

static struct bus *open_bus(const struct cli *cli, struct err *err) {
    if (!cli->bus_spec)
        err_format(err, ERR_INPUT, "no bus is named; give --bus, such as -b can0 or -b sim:DIR, or set $CANMEM_BUS");
    else if (names_simulator(cli))
        return sim_bus_open(cli->bus_spec + strlen(SIM_PREFIX), cli->bitrate, cli->job, err);
    else
        return real_bus_open(cli->bus_spec, cli->bitrate, cli->job, err);
    return NULL;
}

struct bus *cli_bus(struct cli *cli, struct err *err) {
    if (cli->connection)
        return cli->connection->bus;
    struct connection *connection = calloc(1, sizeof *connection);
    if (!connection) {
        err_format(err, ERR_IO, "out of memory");
        return NULL;
    }
    if (!trace_open(&connection->trace, cli, err) || !(connection->bus = open_bus(cli, err))) {
        trace_free(&connection->trace);
        free(connection);
        return NULL;
    }
    connection->wants_stats = cli_flag(cli, &option_stats);
    connection->opened_us = bus_now_us(connection->bus);
    connection->bus->job = cli->job;
    connection->bus->tap = (struct bus_tap){ .frame = on_frame, .context = connection };
    cli->connection = connection;
    return connection->bus;
}

static bool open_client(struct cli *cli, struct sdo_client *client, struct err *err) {
    struct bus *bus = cli_bus(cli, err);
    if (!bus)
        return false;
    bus_set_filter(bus, node_filter(cli->node));
    sdo_client_init(client, bus, cli->node, cli->timeout_us);
    return true;
}

bool cli_client(struct cli *cli, struct sdo_client *client, struct err *err) {
    if (!open_client(cli, client, err))
        return false;
    device_warn_if_unrestored(client);
    return true;
}

bool cli_recovered_client(struct cli *cli, struct sdo_client *client, struct err *err) {
    return cli->dry_run ? cli_client(cli, client, err) : open_client(cli, client, err) && device_recover(client, err);
}

bool cli_require_yes(struct cli *cli, const char *risk, struct err *err) {
    if (cli->yes || !cli->bus_spec || names_simulator(cli)) /* with no bus, opening it gives the better error */
        return true;
    err_format(err, ERR_UNSAFE, "%s", risk);
    return err_hint(err, "Add --yes to go ahead.");
}

static void print_stats(const struct connection *connection) {
    const struct bus *bus = connection->bus;
    const struct bus_stats *stats = &bus->stats;
    fprintf(stderr, "frames: %" PRIu64 " (%" PRIu64 " sent, %" PRIu64 " received)\nretries: %" PRIu64 "\n",
            stats->sent + stats->received, stats->sent, stats->received, stats->retries);
    if (stats->skipped)
        fprintf(stderr, "skipped: %" PRIu64 "\n", stats->skipped);
    if (bus->bitrate)
        fprintf(stderr, "wire time: %.6f s at %s\n", (double)connection->wire_bits / bus->bitrate,
                format_bitrate(bus->bitrate).text);
    else
        fprintf(stderr, "wire time: %" PRIu64 " bits, at an unknown bit rate\n", connection->wire_bits);
    fprintf(stderr, "elapsed: %.6f s\n", (double)(bus_now_us(bus) - connection->opened_us) / 1e6);
}

bool connection_close(struct cli *cli, struct err *err) {
    struct connection *connection = cli->connection;
    if (!connection)
        return true;
    if (connection->wants_stats)
        print_stats(connection);
    job_hold(cli->job);
    const bool traced = trace_commit(&connection->trace, err);
    const bool closed = bus_close(connection->bus, err);
    job_release(cli->job);
    trace_free(&connection->trace);
    free(connection);
    cli->connection = NULL;
    return traced && closed;
}
