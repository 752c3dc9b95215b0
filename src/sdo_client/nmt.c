#include "sdo_client/nmt.h"

#include "base/quantity.h"
#include "can/claim.h"
#include "can/tasks.h"
#include "sdo_client/roll_call.h"

#define POLL_INTERVAL_US (500 * US_PER_MS)

bool nmt_send(struct bus *bus, enum nmt_command command, uint8_t node, struct err *err) {
    const struct frame frame = { .id = COB_NMT, .length = 2, .data = { (uint8_t)command, node } };
    return bus_send(bus, &frame, err);
}

static bool listen_for_boot_up(struct sdo_client *client, unsigned known, uint64_t deadline_us, struct err *err) {
    while (client->boot_ups == known && bus_now_us(client->bus) < deadline_us) {
        struct frame frame;
        if (sdo_client_receive(client, deadline_us, &frame, err) == BUS_FAILED)
            return false;
    }
    return true;
}

/* Even a refusal shows that the node is up. */
static bool poll_node(struct sdo_client *client, bool *is_up, struct err *err) {
    struct buffer data = { 0 };
    const uint64_t timeout_us = client->timeout_us;
    client->timeout_us = timeout_us < POLL_INTERVAL_US ? timeout_us : POLL_INTERVAL_US;
    *is_up = sdo_upload(client, object_at(0x1000, 0), NULL, &data, err) || err->code == ERR_ABORTED;
    client->timeout_us = timeout_us;
    buffer_free(&data);
    return *is_up || sdo_is_garbled(err);
}

bool nmt_await_boot(struct sdo_client *client, struct err *err) {
    const unsigned known = client->boot_ups;
    const uint64_t limit_us = bus_now_us(client->bus) + NMT_BOOT_LIMIT_US;
    /* Listen first: a node may go on answering for a moment before it resets. */
    while (bus_now_us(client->bus) < limit_us) {
        bool is_up = false;
        if (!listen_for_boot_up(client, known, bus_now_us(client->bus) + POLL_INTERVAL_US, err) ||
            (client->boot_ups == known && !poll_node(client, &is_up, err)))
            return false;
        if (is_up || client->boot_ups != known)
            return true;
    }
    err_format(err, ERR_TIMEOUT, "node %u did not come up within %s", client->node,
               format_duration(NMT_BOOT_LIMIT_US).text);
    err_extend(err, "Check the node ID, the bit rate, the wiring and the device's power. A reset also brings in a "
                    "changed node ID or bit rate.");
    bus_explain_silence(client->bus, err);
    return false;
}

bool nmt_reset(struct sdo_client *client, enum nmt_command reset, uint8_t returns_as, struct err *err) {
    /* A boot-up message from before must not pass for this one. */
    if (!bus_claim_node(client->bus, client->node, err) || !sdo_client_listen(client, 0, err) ||
        !nmt_send(client->bus, reset, client->node, err))
        return false;
    if (returns_as != client->node)
        bus_set_filter(client->bus, node_filter(returns_as));
    client->node = returns_as;
    client->state = NMT_UNKNOWN;
    return nmt_await_boot(client, err);
}

struct boot_watch {
    uint64_t timeout_us;
    uint8_t nodes[NODE_ID_MAX];
    size_t count;
    struct err *err; /* the first failure */
};

static void watch_boot(struct bus *view, size_t number, void *context) {
    struct boot_watch *watch = context;
    struct sdo_client client;
    struct err err;
    sdo_client_init(&client, view, watch->nodes[number], watch->timeout_us);
    bus_set_filter(view, node_filter(client.node));
    if (!nmt_await_boot(&client, &err) && watch->err->code == ERR_NONE)
        *watch->err = err;
}

bool nmt_reset_all(struct bus *bus, enum nmt_command reset, uint64_t timeout_us, struct err *err) {
    struct roll_call call;
    struct boot_watch watch = { .timeout_us = timeout_us, .err = err };
    if (!roll_call_run(bus, timeout_us, &call, err) || !nmt_send(bus, reset, NMT_ALL_NODES, err))
        return false;
    for (uint8_t node = 1; node <= NODE_ID_MAX; node++)
        if (roll_call_has(&call, node))
            watch.nodes[watch.count++] = node;
    if (watch.count == 0) /* any nodes are stopped, and cannot be counted */
        return bus_wait_until(bus, bus_now_us(bus) + NMT_BOOT_LIMIT_US, err);
    err->code = ERR_NONE;
    return bus_run_tasks(bus, watch.count, watch_boot, &watch, err) && err->code == ERR_NONE;
}
