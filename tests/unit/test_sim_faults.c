#include "base/bytes.h"
#include "sim/network.h"

#include <criterion/criterion.h>
#include <stdlib.h>

enum { FRAMES = 20000, IDENTIFIERS = 3 };

/* Checks each arrival against the promises. A frame carries its serial number. */
struct witness {
    struct sim_port port;
    uint64_t sent_us[FRAMES + 1];
    uint32_t newest[IDENTIFIERS], previous;
    unsigned originals, repeats, overtaken;
    uint64_t latest_us;
};

static void witness_frame(struct sim_port *port, const struct frame *frame) {
    struct witness *witness = (struct witness *)port;
    const uint32_t serial = (uint32_t)le_get(frame->data, 4);
    if (serial == witness->previous) {
        witness->repeats++;
        return;
    }
    if (serial <= witness->newest[frame->id])
        cr_assert_fail("frame %u is out of order, or a late repeat", serial);
    witness->originals++;
    witness->overtaken += serial < witness->previous;
    witness->newest[frame->id] = witness->previous = serial;
    const uint64_t late_us = port->network->now_us - witness->sent_us[serial];
    if (late_us > witness->latest_us)
        witness->latest_us = late_us;
}

static void refuse_echo(struct sim_port *port, const struct frame *frame) {
    (void)port;
    cr_assert_fail("the sender heard its own %s", frame_format(frame).text);
}

static struct witness *send_through(uint32_t loss, uint32_t duplicates, uint64_t delay_us) {
    static const struct sim_port_ops witness_ops = { .receive = witness_frame };
    static const struct sim_port_ops sender_ops = { .receive = refuse_echo };
    struct sim_network network = { .bitrate = 1000000,
                                   .faults = { .loss = loss, .duplicates = duplicates, .delay_us = delay_us } };
    struct witness *witness = calloc(1, sizeof *witness);
    struct sim_port sender;
    struct err err;
    cr_assert(sim_network_attach(&network, &witness->port, &witness_ops, &err));
    cr_assert(sim_network_attach(&network, &sender, &sender_ops, &err));
    for (uint32_t serial = 1; serial <= FRAMES; serial++) {
        struct frame frame = { .id = serial % IDENTIFIERS, .length = 4 };
        le_put(frame.data, 4, serial);
        witness->sent_us[serial] = network.now_us + frame_bits(&frame);
        (void)sim_port_send(&sender, &frame, 0);
        sim_network_run_until(&network, network.now_us + 100);
    }
    sim_network_settle(&network);
    sim_network_detach(&sender);
    sim_network_detach(&witness->port);
    return witness;
}

Test(sim_faults, come_at_their_rates_and_keep_the_order_of_an_identifier) {
    struct witness *seen = send_through(SIM_CERTAIN / 20, SIM_CERTAIN / 10, 500);
    cr_expect(seen->originals > 18850 && seen->originals < 19150, "%u", seen->originals);
    cr_expect(seen->repeats > 1700 && seen->repeats < 2100, "%u", seen->repeats);
    cr_expect(seen->latest_us > 490 && seen->latest_us <= 500);
    cr_expect(seen->overtaken > 0);
    free(seen);
}

Test(sim_faults, more_delayed_frames_than_fit_lose_nothing) {
    struct witness *seen = send_through(0, 0, US_PER_S);
    cr_expect(seen->originals == FRAMES && seen->repeats == 0 && seen->latest_us <= US_PER_S);
    free(seen);
}
