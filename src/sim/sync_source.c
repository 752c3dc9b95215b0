#include "sim/sync_source.h"

#include "canopen/protocol.h"

static void ignore(struct sim_port *port, const struct frame *frame) {
    (void)port;
    (void)frame;
}

static void produce(struct sim_port *port) {
    if (port->outbox.count == 0) /* on a bus too slow for the period, SYNCs do not pile up */
        (void)sim_port_send(port, &(struct frame){ .id = COB_SYNC }, 0);
    port->wake_us = port->network->now_us + ((struct sim_sync_source *)port)->period_us;
}

void sim_sync_source_set(struct sim_sync_source *source, struct sim_network *network, uint64_t period_us) {
    static const struct sim_port_ops ops = { .receive = ignore, .wake = produce };
    sim_network_detach(&source->port);
    source->period_us = period_us;
    if (period_us == 0)
        return;
    struct err cause;
    if (sim_network_attach(network, &source->port, &ops, &cause))
        source->port.wake_us = network->now_us + period_us;
    else
        sim_network_fail(network, &cause);
}

void sim_sync_source_state(struct sim_sync_source *source, struct sim_network *network, struct sim_state parent) {
    const struct sim_state state = sim_state_child(parent, "sync");
    const uint64_t period_us = sim_state_number(state, "period_us", source->period_us, SIM_SYNC_PERIOD_MAX_US);
    if (state.loading)
        sim_sync_source_set(source, network, period_us);
    if (period_us != 0)
        source->port.wake_us = sim_state_time(state, "next_us", source->port.wake_us);
    sim_state_end(parent, state);
}
