/* The hooks through which a model takes part in the optional services. */
#include "base/bytes.h"
#include "sim/values.h"

#include <criterion/criterion.h>
#include <string.h>

enum { INPUT = 0x2000, OUTPUT = 0x2001 };

struct rig {
    struct sim_port host;
    struct sim_network network;
    struct sim_node *node;
    struct buffer log; /* frames and calls, in order */
};

static struct buffer *log_of(const struct sim_node *node) {
    return &((struct rig *)node->device)->log;
}

static bool init(struct sim_node *node, struct err *err) {
    static const uint32_t rows[][3] = { { 0x1006, 0, 20000 }, { 0x1016, 1, 0x00010014 }, { 0x1400, 1, 0x205 },
                                        { 0x1600, 0, 1 },     { 0x1600, 1, 0x20010010 }, { 0x1800, 1, 0x185 },
                                        { 0x1A00, 0, 1 },     { 0x1A00, 1, 0x20000008 }, { INPUT, 0, 0 },
                                        { OUTPUT, 0, 0 } };
    for (size_t i = 0; i < COUNT_OF(rows); i++)
        dictionary_add(&node->dictionary, &(struct dictionary_entry){ .object = object_at(rows[i][0], rows[i][1]),
                                                                      .type = value_type_of(DEFTYPE_U32),
                                                                      .access = ACCESS_RW,
                                                                      .initial.bits = rows[i][2] });
    return !node->dictionary.failed || err_no_memory(err);
}

static void before_tpdo(struct sim_node *node, unsigned number) {
    (void)number;
    sim_number_set(node, object_at(INPUT, 0), sim_number_get(node, object_at(OUTPUT, 0)) + 1);
}

static void short_rpdo(struct sim_node *node, unsigned number) {
    buffer_printf(log_of(node), "short-%u ", number);
}

static void heartbeat_event(struct sim_node *node, uint8_t producer, bool is_lost) {
    buffer_printf(log_of(node), "%d-%s ", producer, is_lost ? "lost" : "back");
}

static void sync_event(struct sim_node *node, bool is_lost) {
    buffer_printf(log_of(node), "sync-%s ", is_lost ? "lost" : "back");
}

static const struct sim_service *const services[] = { &sim_heartbeat_consumer_service, &sim_sync_service,
                                                      &sim_pdo_service, NULL };
static const struct sim_model model = { .name = "test",
                                        .services = services,
                                        .init = init,
                                        .before_tpdo = before_tpdo,
                                        .after_rpdo = sim_pdo_trigger,
                                        .short_rpdo = short_rpdo,
                                        .heartbeat_event = heartbeat_event,
                                        .sync_event = sync_event,
                                        .starts_quietly = true,
                                        .changes_live_pdos = true };

static void on_frame(struct sim_port *port, const struct frame *frame) {
    buffer_printf(&((struct rig *)port)->log, "%s ", frame_format(frame).text);
}

/* Starts node 5, and sends it the frames 50 ms apart. */
static void expect(const char *const *frames, const char *expected) {
    static const struct sim_port_ops ops = { .receive = on_frame };
    struct rig rig = { .network.bitrate = SIM_DEFAULT_BITRATE };
    struct err err;
    cr_assert(sim_network_attach(&rig.network, &rig.host, &ops, &err));
    rig.node = sim_node_new(&rig.network, &model, &err);
    cr_assert_not_null(rig.node);
    rig.node->device = &rig;
    rig.node->starts_itself = true;
    rig.node->boot_up = SIM_BOOT_UP_NONE;
    sim_node_switch_on(rig.node, 5);
    for (; *frames; frames++) {
        struct frame frame;
        cr_assert(frame_parse(*frames, strlen(*frames), &frame) && sim_port_send(&rig.host, &frame, 0));
        sim_network_run_until(&rig.network, rig.network.now_us + 50000);
    }
    cr_expect_str_eq(buffer_text(&rig.log), expected);
    sim_node_free(rig.node);
    sim_network_detach(&rig.host);
    buffer_free(&rig.log);
}

Test(sim_hooks, a_model_answers_an_rpdo_with_a_tpdo) {
    expect((const char *[]){ "205#0700", "205#07", NULL }, "185#08 short-0 ");
}

Test(sim_hooks, a_model_may_let_a_live_pdo_change) {
    expect((const char *[]){ "605#2300180190010000", "205#0700", NULL }, "585#6000180100000000 190#08 ");
}

Test(sim_hooks, a_model_hears_of_losses_in_place_of_an_emcy) {
    expect((const char *[]){ "701#05", "701#05", "080#", "080#", NULL },
           "1-lost 1-back 1-lost sync-lost sync-back sync-lost ");
}
