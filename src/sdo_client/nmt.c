#include "sdo_client/nmt.h"

#include "base/quantity.h"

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
    if (!sdo_client_listen(client, 0, err) || !nmt_send(client->bus, reset, client->node, err))
        return false;
    client->node = returns_as;
    client->state = NMT_UNKNOWN;
    return nmt_await_boot(client, err);
}
