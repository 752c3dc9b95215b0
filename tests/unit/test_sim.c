/* The wire and the generic node, on a CR3101 with no card. Expected frames are from CiA 301 and the manual. */
#include "sim/cr3101/model.h"
#include "sim/node.h"

#include <criterion/criterion.h>
#include <stdio.h>
#include <string.h>

struct probe {
    struct sim_port port;
    char heard[512];
};

struct rig {
    struct sim_network network;
    struct probe host, other;
    struct sim_node *node;
};

static void hear(struct sim_port *port, const struct frame *frame) {
    struct probe *probe = (struct probe *)port;
    const size_t used = strlen(probe->heard);
    (void)snprintf(probe->heard + used, sizeof probe->heard - used, "%s%s", used ? " " : "", frame_format(frame).text);
}

static void rig_init(struct rig *rig) {
    static const struct sim_port_ops ops = { .receive = hear };
    struct err err;
    *rig = (struct rig){ .network.bitrate = 125000 };
    cr_assert(sim_network_attach(&rig->network, &rig->host.port, &ops, &err));
    cr_assert(sim_network_attach(&rig->network, &rig->other.port, &ops, &err));
    rig->node = sim_node_new(&rig->network, &sim_cr3101_model, &err);
    cr_assert_not_null(rig->node);
    sim_node_switch_on(rig->node, 32);
    sim_network_run_until(&rig->network, 6000000);
    cr_assert_str_eq(rig->host.heard, "720#00");
    rig->host.heard[0] = '\0';
}

static void rig_free(struct rig *rig) {
    sim_node_free(rig->node);
    sim_network_detach(&rig->host.port);
    sim_network_detach(&rig->other.port);
}

static bool queue(struct sim_port *port, const char *text) {
    struct frame frame;
    cr_assert(frame_parse(text, strlen(text), &frame));
    return sim_port_send(port, &frame, 0);
}

static void exchange(struct rig *rig, const char *request, const char *answer) {
    rig->host.heard[0] = '\0';
    cr_assert(queue(&rig->host.port, request));
    sim_network_run_until(&rig->network, rig->network.now_us + 10000);
    cr_expect_str_eq(rig->host.heard, answer, "%s gave \"%s\", not \"%s\"", request, rig->host.heard, answer);
}

Test(sim, lowest_identifier_wins_but_each_sender_keeps_its_order) {
    struct rig rig;
    rig_init(&rig);
    queue(&rig.other.port, "300#01");
    queue(&rig.other.port, "100#02");
    queue(&rig.node->port, "200#03");
    queue(&rig.node->port, "0C000000#04");
    sim_network_settle(&rig.network);
    cr_expect_str_eq(rig.host.heard, "200#03 300#01 100#02 0C000000#04");
    rig_free(&rig);
}

Test(sim, a_frame_takes_its_length_in_bits) {
    struct rig rig;
    rig_init(&rig);
    queue(&rig.host.port, "000#"); /* 47 bits, and 6 stuff bits in its 34 zeros */
    sim_network_settle(&rig.network);
    cr_expect_eq(rig.network.now_us, 6000000 + 53 * 8);
    cr_expect_not(sim_network_step(&rig.network, SIM_NEVER));
    rig_free(&rig);
}

Test(sim, a_full_outbox_refuses) {
    struct rig rig;
    rig_init(&rig);
    for (int i = 0; i < SIM_OUTBOX_FRAMES; i++)
        cr_assert(queue(&rig.host.port, "123#"));
    cr_expect_not(queue(&rig.host.port, "123#"));
    rig_free(&rig);
}

Test(sim, a_new_transfer_replaces_an_abandoned_one) {
    struct rig rig;
    rig_init(&rig);
    exchange(&rig, "620#4008100000000000", "5A0#4108100006000000");
    exchange(&rig, "620#40F0200000000000", "5A0#4FF0200020000000");
    exchange(&rig, "620#6000000000000000", "5A0#8000000001000405");
    exchange(&rig, "620#4008100000000000", "5A0#4108100006000000");
    exchange(&rig, "620#7000000000000000", "5A0#8008100000000305");
    rig_free(&rig);
}

Test(sim, downloads_work_with_and_without_a_size) {
    struct rig rig;
    rig_init(&rig);
    exchange(&rig, "620#220C1000F401AAAA", "5A0#600C100000000000");
    exchange(&rig, "620#400C100000000000", "5A0#4B0C1000F4010000");
    exchange(&rig, "620#210C100002000000", "5A0#600C100000000000");
    exchange(&rig, "620#0C34000000000000", "5A0#2000000000000000");
    exchange(&rig, "620#1D12000000000000", "5A0#3000000000000000");
    exchange(&rig, "620#400C100000000000", "5A0#4B0C100034120000");
    rig_free(&rig);
}

Test(sim, refusals_have_their_abort_codes) {
    struct rig rig;
    rig_init(&rig);
    exchange(&rig, "620#4018100100000000", "5A0#8018100100000206");
    exchange(&rig, "620#4000140300000000", "5A0#8000140311000906");
    exchange(&rig, "620#2300100001000000", "5A0#8000100002000106");
    exchange(&rig, "620#2BF0200001000000", "5A0#80F0200012000706");
    exchange(&rig, "620#2F0C100001000000", "5A0#800C100013000706");
    exchange(&rig, "620#2FF0200080000000", "5A0#80F0200031000906");
    exchange(&rig, "620#2FF0200000000000", "5A0#80F0200032000906");
    exchange(&rig, "620#A40810007F000000", "5A0#8008100001000405");
    exchange(&rig, "620#4006300000000000", "0A0#0150810000000000 5A0#8006300000000606");
    rig_free(&rig);
}

Test(sim, a_stopped_or_booting_node_is_silent) {
    struct rig rig;
    rig_init(&rig);
    exchange(&rig, "000#0220", "");
    exchange(&rig, "620#4000100000000000", "");
    exchange(&rig, "000#8200", "720#00");
    exchange(&rig, "620#4000100000000000", "5A0#4300100000000000");
    exchange(&rig, "000#8120", "");
    exchange(&rig, "620#4000100000000000", "");
    rig_free(&rig);
}
