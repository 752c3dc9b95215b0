#include "sim/network.h"

#include "base/quantity.h"

#define SETTLE_LIMIT_US US_PER_S

bool sim_network_attach(struct sim_network *network, struct sim_port *port, const struct sim_port_ops *ops,
                        struct err *err) {
    if (network->port_count == SIM_PORTS_MAX)
        return err_set(err, ERR_INPUT, "a virtual network holds at most %d nodes and clients", SIM_PORTS_MAX);
    *port = (struct sim_port){ .ops = ops, .wake_us = SIM_NEVER };
    if (!sim_queue_init(&port->outbox, SIM_OUTBOX_FRAMES))
        return err_no_memory(err);
    port->network = network;
    network->ports[network->port_count++] = port;
    return true;
}

void sim_network_detach(struct sim_port *port) {
    struct sim_network *network = port->network;
    if (!network)
        return;
    sim_port_cancel(port);
    sim_faults_forget_sender(&network->faults, port);
    size_t kept = 0;
    for (size_t i = 0; i < network->port_count; i++)
        if (network->ports[i] != port)
            network->ports[kept++] = network->ports[i];
    network->port_count = kept;
    sim_queue_free(&port->outbox);
    port->network = NULL;
}

bool sim_port_is_in_tune(const struct sim_port *port) {
    return port->bitrate == 0 || port->bitrate == port->network->bitrate;
}

bool sim_port_send(struct sim_port *port, const struct frame *frame, uint64_t delay_us) {
    return !sim_port_is_in_tune(port) || sim_queue_push(&port->outbox, frame, port->network->now_us + delay_us);
}

void sim_port_cancel(struct sim_port *port) {
    port->outbox.count = 0;
    if (port->network->sender == port)
        port->network->sender = NULL;
}

/* The arbitration field in the order of its bits: base identifier, RTR or SRR, IDE, extension, RTR. Lowest wins. */
static uint32_t arbitration_key(const struct frame *frame) {
    const uint32_t remote = frame->remote ? 1 : 0;
    if (!frame->extended)
        return frame->id << 21 | remote << 20;
    return (frame->id >> 18) << 21 | 3U << 19 | (frame->id & 0x3FFFF) << 1 | remote;
}

static void start_frame(struct sim_network *network) {
    const struct frame *winner = NULL;
    for (size_t i = 0; i < network->port_count; i++) {
        const struct sim_queued *head = sim_queue_at(&network->ports[i]->outbox, 0);
        if (head && head->ready_us <= network->now_us &&
            (!winner || arbitration_key(&head->frame) < arbitration_key(winner))) {
            winner = &head->frame;
            network->sender = network->ports[i];
        }
    }
    if (winner)
        network->frame_end_us =
            network->now_us + (frame_bits(winner) * US_PER_S + network->bitrate - 1) / network->bitrate;
}

/* Every frame reaches every receiver through here and nowhere else. */
static void deliver(struct sim_network *network, const struct sim_transit *transit) {
    for (size_t i = 0; i < network->port_count; i++) {
        struct sim_port *port = network->ports[i];
        if (port == transit->sender || !sim_port_is_in_tune(port) || (transit->for_nodes_only && !port->is_node))
            continue;
        port->ops->receive(port, &transit->frame);
        if (transit->is_repeated)
            port->ops->receive(port, &transit->frame);
    }
}

static void deliver_next_delayed(struct sim_network *network) {
    const struct sim_transit transit = sim_faults_take(&network->faults);
    deliver(network, &transit);
}

static uint64_t next_arrival_us(const struct sim_network *network) {
    return network->faults.delayed_count > 0 ? network->faults.delayed[0].due_us : SIM_NEVER;
}

static void pass_through_faults(struct sim_network *network, const struct frame *frame, const struct sim_port *sender) {
    /* To arrive early breaks no promise about order or delay. */
    if (network->faults.delayed_count == SIM_DELAYED_MAX)
        deliver_next_delayed(network);
    sim_faults_apply(&network->faults, frame, sender, network->now_us);
    while (next_arrival_us(network) <= network->now_us)
        deliver_next_delayed(network);
}

static void finish_frame(struct sim_network *network) {
    struct sim_port *sender = network->sender;
    struct frame frame;
    network->sender = NULL;
    if (!sim_queue_pop(&sender->outbox, &frame) || !sim_port_is_in_tune(sender))
        return;
    if (sim_faults_are_set(&network->faults) || network->faults.delayed_count > 0)
        pass_through_faults(network, &frame, sender);
    else
        deliver(network, &(struct sim_transit){ .frame = frame, .sender = sender });
    for (size_t i = 0; i < network->port_count; i++) {
        struct sim_port *port = network->ports[i];
        if (port->wake_after_frames > 0 && --port->wake_after_frames == 0)
            port->wake_us = network->now_us;
    }
}

uint64_t sim_network_next_event_us(const struct sim_network *network) {
    uint64_t next_us = next_arrival_us(network);
    if (network->sender && network->frame_end_us < next_us)
        next_us = network->frame_end_us;
    for (size_t i = 0; i < network->port_count; i++) {
        const struct sim_port *port = network->ports[i];
        const struct sim_queued *head = network->sender ? NULL : sim_queue_at(&port->outbox, 0);
        if (head && head->ready_us < next_us)
            next_us = head->ready_us;
        if (port->wake_us < next_us)
            next_us = port->wake_us;
    }
    return next_us > network->now_us ? next_us : network->now_us;
}

/* Timers go first, so that what they send takes part in an arbitration at the same instant. */
static void run_due_event(struct sim_network *network) {
    for (size_t i = 0; i < network->port_count; i++) {
        struct sim_port *port = network->ports[i];
        if (port->wake_us <= network->now_us) {
            port->wake_us = SIM_NEVER;
            port->ops->wake(port);
            return;
        }
    }
    if (next_arrival_us(network) <= network->now_us)
        deliver_next_delayed(network);
    else if (network->sender)
        finish_frame(network);
    else
        start_frame(network);
}

bool sim_network_step(struct sim_network *network, uint64_t limit_us) {
    const uint64_t next_us = sim_network_next_event_us(network);
    if (next_us == SIM_NEVER || next_us > limit_us) {
        if (limit_us != SIM_NEVER && limit_us > network->now_us)
            network->now_us = limit_us;
        return false;
    }
    network->now_us = next_us;
    run_due_event(network);
    return true;
}

void sim_network_run_until(struct sim_network *network, uint64_t time_us) {
    while (sim_network_step(network, time_us))
        continue;
}

static bool is_quiet(const struct sim_network *network) {
    for (size_t i = 0; i < network->port_count; i++)
        if (network->ports[i]->outbox.count > 0)
            return false;
    return network->faults.delayed_count == 0;
}

void sim_network_settle(struct sim_network *network) {
    const uint64_t limit_us = network->now_us + SETTLE_LIMIT_US + 2 * network->faults.delay_us;
    while (!is_quiet(network) && sim_network_step(network, limit_us))
        continue;
}

int64_t sim_network_civil_us(const struct sim_network *network) {
    return (int64_t)network->now_us + network->civil_offset_us;
}

void sim_network_fail(struct sim_network *network, const struct err *cause) {
    if (network->failure.code == ERR_NONE)
        network->failure = *cause;
}

bool sim_network_check(const struct sim_network *network, struct err *err) {
    if (network->failure.code == ERR_NONE)
        return true;
    *err = network->failure;
    return false;
}
