#include "sim/sim_bus.h"

#include "base/text.h"
#include "sim/folder.h"

#include <stdlib.h>

/* As with a socket, frames that arrive while this is full are lost. */
#define INBOX_FRAMES 4096

struct host_port {
    struct sim_port port;
    struct sim_queue inbox;
};

struct sim_bus {
    struct bus bus;
    struct sim_folder *folder;
    struct host_port host;
};

static void on_frame(struct sim_port *port, const struct frame *frame) {
    (void)sim_queue_push(&((struct host_port *)port)->inbox, frame, 0);
}

static bool send_frame(struct bus *bus, const struct frame *frame, struct err *err) {
    struct sim_bus *sim = (struct sim_bus *)bus;
    while (!sim_port_send(&sim->host.port, frame, 0))
        sim_network_step(&sim->folder->network, SIM_NEVER);
    return sim_network_check(&sim->folder->network, err);
}

static enum bus_wait receive_frame(struct bus *bus, uint64_t deadline_us, struct frame *frame, struct err *err) {
    struct sim_bus *sim = (struct sim_bus *)bus;
    struct sim_network *network = &sim->folder->network;
    while (sim_network_check(network, err) && job_continues(bus->job, err)) {
        if (sim_queue_pop(&sim->host.inbox, frame))
            return BUS_FRAME;
        if (sim_network_step(network, deadline_us == BUS_FOREVER ? SIM_NEVER : deadline_us))
            continue;
        if (deadline_us != BUS_FOREVER)
            return BUS_TIMED_OUT;
        err_format(err, ERR_BUS, "the virtual network is idle, and no node will send anything by itself");
        break;
    }
    return BUS_FAILED;
}

static uint64_t now_us(const struct bus *bus) {
    return ((const struct sim_bus *)bus)->folder->network.now_us;
}

static void explain_silence(struct bus *bus, struct err *err) {
    const struct sim_folder *folder = ((struct sim_bus *)bus)->folder;
    err_extend(err, "`canmem sim status %s` lists the virtual nodes, with their states and bit rates.", folder->path);
}

static void free_bus(struct sim_bus *sim) {
    sim_network_detach(&sim->host.port);
    sim_queue_free(&sim->host.inbox);
    sim_folder_free(sim->folder);
    free(sim);
}

static bool close_bus(struct bus *bus, struct err *err) {
    struct sim_bus *sim = (struct sim_bus *)bus;
    struct sim_network *network = &sim->folder->network;
    while (sim->host.port.outbox.count > 0)
        sim_network_step(network, SIM_NEVER);
    /* Answers that nobody waits for go out now, or the next command would take them for its own. */
    sim_network_settle(network);
    const bool saved = sim_folder_save(sim->folder, err);
    free_bus(sim);
    return saved;
}

struct bus *sim_bus_open(const char *folder, uint32_t bitrate, struct job *job, struct err *err) {
    static const struct sim_port_ops port_ops = { .receive = on_frame };
    static const struct bus_ops ops = { .send = send_frame,
                                        .receive = receive_frame,
                                        .now_us = now_us,
                                        .explain_silence = explain_silence,
                                        .close = close_bus };
    struct sim_bus *sim = calloc(1, sizeof *sim);
    if (!sim || !sim_queue_init(&sim->host.inbox, INBOX_FRAMES)) {
        free(sim);
        (void)err_no_memory(err);
        return NULL;
    }
    sim->folder = sim_folder_open(folder, err);
    if (!sim->folder || !sim_network_attach(&sim->folder->network, &sim->host.port, &port_ops, err)) {
        free_bus(sim);
        return NULL;
    }
    struct sim_network *network = &sim->folder->network;
    /* An adapter reaches the nodes that share its rate. */
    if (bitrate != 0)
        network->bitrate = bitrate;
    sim->bus = (struct bus){ .ops = &ops,
                             .interface = "sim0",
                             .bitrate = network->bitrate,
                             .is_virtual = true,
                             .epoch_offset_us = network->civil_offset_us,
                             .civil_offset_us = network->civil_offset_us,
                             .job = job };
    text_copy(sim->bus.identity, sizeof sim->bus.identity, sim->folder->path);
    return &sim->bus;
}
