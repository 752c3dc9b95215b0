/* A virtual CAN bus and its clock, which jumps from event to event. Nodes and hosts alike are attached as ports.
 * It reads no real clock, so a caller may run it flat out or keep it in step with real time. */
#pragma once

#include "base/err.h"
#include "sim/faults.h"
#include "sim/queue.h"

#define SIM_NEVER UINT64_MAX
#define SIM_PORTS_MAX 256
#define SIM_OUTBOX_FRAMES 256 /* holds an SDO block */
#define SIM_DEFAULT_BITRATE 125000

static inline uint64_t sim_earlier(uint64_t a_us, uint64_t b_us) {
    return a_us < b_us ? a_us : b_us;
}

struct sim_port;

struct sim_port_ops {
    /* A frame from another port has just ended. */
    void (*receive)(struct sim_port *port, const struct frame *frame);
    /* Called once wake_us has come, after setting that to SIM_NEVER. Needed only by a port that sets it. */
    void (*wake)(struct sim_port *port);
};

/* Its owner embeds this as the first member. */
struct sim_port {
    const struct sim_port_ops *ops;
    uint32_t bitrate; /* 0 follows the bus. At any other rate than the bus's, the port is deaf and mute */
    uint64_t wake_us;
    uint32_t wake_after_frames; /* counts frames on the wire down, and wakes the port on reaching 0 */
    bool is_node;
    struct sim_network *network;
    struct sim_queue outbox; /* a frame stays at the head until it has crossed the wire */
};

/* Zero-initialise it, and set the bit rate. */
struct sim_network {
    uint32_t bitrate;
    uint64_t now_us;
    int64_t civil_offset_us; /* now_us + this is the network's calendar time */
    struct sim_port *ports[SIM_PORTS_MAX];
    size_t port_count;
    struct sim_port *sender; /* NULL while the wire is idle */
    uint64_t frame_end_us;
    struct sim_faults faults;
    struct err failure; /* the first fault of the host's own, such as a full disk under a card image */
};

/* The port stays the caller's, and must be detached before it goes away. */
bool sim_network_attach(struct sim_network *network, struct sim_port *port, const struct sim_port_ops *ops,
                        struct err *err);
/* Drops its unsent frames. Accepts a zeroed port that was never attached. */
void sim_network_detach(struct sim_port *port);

/* Queues a frame that competes for the wire after `delay_us`. False, and nothing is queued, if the outbox is full. */
bool sim_port_send(struct sim_port *port, const struct frame *frame, uint64_t delay_us);
/* Drops its unsent frames, even one that is on the wire. */
void sim_port_cancel(struct sim_port *port);
bool sim_port_is_in_tune(const struct sim_port *port);

/* When something next happens by itself; never before now. */
uint64_t sim_network_next_event_us(const struct sim_network *network);
/* Runs the next event if it is due by `limit_us`. Otherwise returns false, with the clock moved on to the limit
 * unless that is SIM_NEVER. */
bool sim_network_step(struct sim_network *network, uint64_t limit_us);
void sim_network_run_until(struct sim_network *network, uint64_t time_us);
/* Runs until no frame waits or is on its way. If the bus never falls quiet, it gives up after a second and the longest
 * delay of a request and its answer. */
void sim_network_settle(struct sim_network *network);

int64_t sim_network_civil_us(const struct sim_network *network);
/* Keeps `cause` as the network's failure, unless it has one already. */
void sim_network_fail(struct sim_network *network, const struct err *cause);
/* Fails with the network's failure, if it has one. */
bool sim_network_check(const struct sim_network *network, struct err *err);
