/* The virtual controller's block server and error control: alone, with frames from CiA 301, and against the client
 * on a wire that loses and repeats frames. */
#include "base/quantity.h"
#include "sdo_client/client.h"
#include "sim/access.h"
#include "sim/controller/model.h"
#include "sim/cr3101/model.h"

#include <criterion/criterion.h>
#include <string.h>

#define LARGEST 2000

struct host {
    struct sim_port port;
    struct rig *rig;
};

struct rig {
    struct bus bus;
    struct job job;
    struct sdo_client client;
    struct sim_network network;
    struct host host;
    struct sim_queue inbox;
    struct sim_node *node;
    unsigned frames, faulty_frame, copies; /* that frame, counted from 1 in both directions, arrives so often */
    unsigned reports;
    struct job_progress last_report;
    struct err err;
};

static const struct object scratch = { 0x2000, 0 };

static unsigned next_copies(struct rig *rig) {
    return ++rig->frames == rig->faulty_frame ? rig->copies : 1;
}

static void hear(struct sim_port *port, const struct frame *frame) {
    struct rig *rig = ((struct host *)port)->rig;
    for (unsigned left = next_copies(rig); left > 0; left--)
        (void)sim_queue_push(&rig->inbox, frame, 0);
}

static bool send_frame(struct bus *bus, const struct frame *frame, struct err *err) {
    struct rig *rig = (struct rig *)bus;
    for (unsigned left = next_copies(rig); left > 0; left--)
        if (!sim_port_send(&rig->host.port, frame, 0))
            return err_set(err, ERR_BUS, "the queue is full");
    return true;
}

static enum bus_wait receive_frame(struct bus *bus, uint64_t deadline_us, struct frame *frame, struct err *err) {
    (void)err;
    struct rig *rig = (struct rig *)bus;
    while (!sim_queue_pop(&rig->inbox, frame))
        if (!sim_network_step(&rig->network, deadline_us))
            return BUS_TIMED_OUT;
    return BUS_FRAME;
}

static uint64_t read_clock(const struct bus *bus) {
    return ((const struct rig *)bus)->network.now_us;
}

static void keep_progress(void *context, const struct job_progress *progress) {
    struct rig *rig = context;
    rig->reports++;
    rig->last_report = *progress;
}

static void rig_init_with(struct rig *rig, const struct sim_model *model, uint32_t bitrate) {
    static const struct sim_port_ops port_ops = { .receive = hear };
    static const struct bus_ops ops = { .send = send_frame, .receive = receive_frame, .now_us = read_clock };
    *rig = (struct rig){ .bus = { .ops = &ops, .bitrate = bitrate, .job = &rig->job },
                         .job = { .context = rig, .progress = keep_progress },
                         .network.bitrate = bitrate,
                         .host.rig = rig };
    cr_assert(sim_queue_init(&rig->inbox, SIM_OUTBOX_FRAMES));
    rig->node = sim_node_new(&rig->network, model, &rig->err);
    cr_assert_not_null(rig->node);
    sim_node_switch_on(rig->node, 5);
    sim_network_run_until(&rig->network, model->boot_us + US_PER_S);
    cr_assert(sim_network_attach(&rig->network, &rig->host.port, &port_ops, &rig->err));
    sdo_client_init(&rig->client, &rig->bus, 5, SDO_DEFAULT_TIMEOUT_US);
    rig->client.prefers_blocks = true;
}

static void rig_init(struct rig *rig, uint32_t bitrate) {
    rig_init_with(rig, &sim_controller_model, bitrate);
}

static void rig_free(struct rig *rig) {
    sim_node_free(rig->node);
    sim_network_detach(&rig->host.port);
    sim_queue_free(&rig->inbox);
}

static void expect_within(struct rig *rig, uint64_t ms, const char *expected) {
    const uint64_t until_us = rig->network.now_us + ms * US_PER_MS;
    struct buffer heard = { 0 };
    for (struct frame frame; receive_frame(&rig->bus, until_us, &frame, &rig->err) == BUS_FRAME;)
        buffer_printf(&heard, "%s%s", heard.size ? " " : "", frame_format(&frame).text);
    cr_expect_str_eq(buffer_text(&heard), expected, "heard \"%s\", not \"%s\"", buffer_text(&heard), expected);
    buffer_free(&heard);
}

static void exchange(struct rig *rig, const char *request, const char *answers) {
    struct frame frame;
    cr_assert(frame_parse(request, strlen(request), &frame) && send_frame(&rig->bus, &frame, &rig->err));
    expect_within(rig, 10, answers);
}

static bool equals(const struct buffer *value, const void *data, size_t size) {
    return value->size == size && memcmp(buffer_text(value), data, size) == 0;
}

static bool holds(struct rig *rig, const void *data, size_t size) {
    struct buffer value = { 0 };
    const bool same = sim_object_read(rig->node, scratch, &value) == SDO_OK && equals(&value, data, size);
    buffer_free(&value);
    return same;
}

Test(sdo_server, block_download_with_a_gap_and_repeats) {
    struct rig rig;
    rig_init(&rig, 125000);
    exchange(&rig, "605#C600200009000000", "585#A40020007F000000");
    exchange(&rig, "605#8238390000000000", "585#A2007F0000000000");
    exchange(&rig, "605#0131323334353637", "");
    exchange(&rig, "605#0131323334353637", "");
    exchange(&rig, "605#8238390000000000", "585#A2027F0000000000");
    exchange(&rig, "605#8238390000000000", "");
    exchange(&rig, "605#D5C3310000000000", "585#A100000000000000");
    cr_expect(holds(&rig, "123456789", 9));
    rig_free(&rig);
}

Test(sdo_server, block_download_checks_the_crc_if_the_client_offers_one) {
    struct rig rig;
    rig_init(&rig, 125000);
    exchange(&rig, "605#C600200001000000", "585#A40020007F000000");
    exchange(&rig, "605#8141000000000000", "585#A2017F0000000000");
    exchange(&rig, "605#D900000000000000", "585#8000200004000405");
    cr_expect(holds(&rig, "", 0));
    exchange(&rig, "605#C000200000000000", "585#A40020007F000000");
    exchange(&rig, "605#8141000000000000", "585#A2017F0000000000");
    exchange(&rig, "605#D900000000000000", "585#A100000000000000");
    cr_expect(holds(&rig, "A", 1));
    rig_free(&rig);
}

Test(sdo_server, abort_ends_a_block_download) {
    struct rig rig;
    rig_init(&rig, 125000);
    exchange(&rig, "605#C600200009000000", "585#A40020007F000000");
    exchange(&rig, "605#8000200000000008", "");
    exchange(&rig, "605#4001100000000000", "585#4F01100000000000");
    rig_free(&rig);
}

Test(sdo_server, block_upload_follows_the_client) {
    struct rig rig;
    rig_init(&rig, 125000);
    cr_assert_eq(sim_object_write(rig.node, scratch, (const uint8_t *)"123456789", 9), SDO_OK);
    exchange(&rig, "605#A400200001000000", "585#C600200009000000");
    exchange(&rig, "605#A300000000000000", "585#0131323334353637");
    exchange(&rig, "605#A2007F0000000000", "585#0131323334353637 585#8238390000000000");
    exchange(&rig, "605#A2017F0000000000", "585#8138390000000000");
    exchange(&rig, "605#A2017F0000000000", "585#D5C3310000000000");
    exchange(&rig, "605#A100000000000000", "");

    exchange(&rig, "605#A400200000000000", "585#8000200002000405");
    exchange(&rig, "605#A400200080000000", "585#8000200002000405");
    exchange(&rig, "605#A400200001000000", "585#C600200009000000");
    exchange(&rig, "605#A300000000000000", "585#0131323334353637");
    exchange(&rig, "605#A201800000000000", "585#8000200002000405");
    rig_free(&rig);
}

/* Returns whether the transfer succeeded. Whatever happens, neither end may be left with wrong data. */
static bool transfer(struct rig *rig, bool is_upload, size_t size) {
    uint8_t data[LARGEST];
    for (size_t i = 0; i < size; i++)
        data[i] = (uint8_t)(i * 31 + i / 256);
    cr_assert_eq(sim_object_write(rig->node, scratch, data, is_upload ? size : 0), SDO_OK);
    struct buffer value = { 0 };
    const bool ok = is_upload ? sdo_upload(&rig->client, scratch, NULL, &value, &rig->err)
                              : sdo_download(&rig->client, scratch, data, size, &rig->err);
    const bool is_right = is_upload ? equals(&value, data, size) : holds(rig, data, size);
    if (!is_right && (ok || !(is_upload || holds(rig, "", 0))))
        cr_assert_fail("wrong data of size %zu with a fault at frame %u", size, rig->faulty_frame);
    buffer_free(&value);
    return ok;
}

/* How many of the transfer's frames are fatal if they arrive `copies` times. */
static unsigned count_fatal_frames(bool is_upload, size_t size, unsigned copies) {
    unsigned fatal = 0;
    for (unsigned position = 1; position <= size / 7 + 10; position++) {
        struct rig rig;
        rig_init(&rig, 1000000);
        rig.faulty_frame = position;
        rig.copies = copies;
        fatal += !transfer(&rig, is_upload, size);
        rig_free(&rig);
    }
    return fatal;
}

Test(sdo_server, every_lost_segment_is_mended_and_no_loss_gives_wrong_data) {
    cr_expect_eq(count_fatal_frames(false, 910, 0), 4); /* two acknowledgements, the end and its answer */
    cr_expect_eq(count_fatal_frames(true, 910, 0), 4);  /* the start, two acknowledgements and the end */
}

Test(sdo_server, no_repeated_frame_gives_wrong_data) {
    /* The server takes a second request to download for a segment, and refuses a second start or acknowledgement. */
    cr_expect_leq(count_fatal_frames(false, 910, 2), 1);
    cr_expect_leq(count_fatal_frames(true, 910, 2), 3);
}

Test(sdo_server, end_that_equals_the_last_segment) {
    static const uint8_t zeros[65 * 7] = { 0 }; /* both frames are C1 00 00 00 00 00 00 00 */
    struct rig rig;
    struct buffer value = { 0 };
    rig_init(&rig, 125000);
    cr_expect(sdo_download(&rig.client, scratch, zeros, sizeof zeros, &rig.err), "%s", rig.err.text);
    cr_expect(sdo_upload(&rig.client, scratch, NULL, &value, &rig.err) && equals(&value, zeros, sizeof zeros));
    buffer_free(&value);
    rig_free(&rig);
}

Test(sdo_server, time_out_starts_when_the_block_has_left_a_slow_wire) {
    for (uint32_t known = 0; known <= 10000; known += 10000) {
        struct rig rig;
        rig_init(&rig, 10000);
        rig.bus.bitrate = known;
        rig.client.timeout_us = 100 * US_PER_MS;
        cr_expect(transfer(&rig, false, LARGEST) && transfer(&rig, true, LARGEST), "%s", rig.err.text);
        cr_expect_eq(rig.bus.stats.retries, 0);
        rig_free(&rig);
    }
}

Test(sdo_server, long_transfers_of_every_kind_report_progress) {
    for (unsigned kind = 0; kind < 4; kind++) {
        struct rig rig;
        rig_init(&rig, 125000);
        rig.client.prefers_blocks = kind & 1;
        cr_expect(transfer(&rig, kind & 2, 100) && rig.reports == 0);
        cr_expect(transfer(&rig, kind & 2, LARGEST) && rig.reports >= 3);
        cr_expect(rig.last_report.done == LARGEST && rig.last_report.total == LARGEST);
        rig_free(&rig);
    }
}

Test(error_control, heartbeat_follows_1017_and_replaces_guarding) {
    struct rig rig;
    rig_init(&rig, 125000);
    exchange(&rig, "605#2B17100064000000", "585#6017100000000000");
    exchange(&rig, "705#R1", "");
    expect_within(&rig, 200, "705#7F 705#7F");
    exchange(&rig, "000#0205", "");
    expect_within(&rig, 100, "705#04");
    exchange(&rig, "000#0105", "");
    exchange(&rig, "605#2B17100000000000", "585#6017100000000000");
    expect_within(&rig, 1000, "");
    rig_free(&rig);
}

Test(error_control, guarding_toggles_and_life_guarding_starts_with_the_first_request) {
    struct rig rig;
    rig_init(&rig, 125000);
    exchange(&rig, "705#R1", "705#7F");
    exchange(&rig, "605#2B0C100064000000", "585#600C100000000000");
    exchange(&rig, "605#2F0D100003000000", "585#600D100000000000");
    expect_within(&rig, 1000, "");
    exchange(&rig, "705#R1", "705#FF");
    exchange(&rig, "705#R1", "705#7F");
    expect_within(&rig, 280, "");
    expect_within(&rig, 20, "085#3081110000000000");
    expect_within(&rig, 1000, "");
    exchange(&rig, "000#8205", "705#00");
    exchange(&rig, "705#R1", "705#7F");
    rig_free(&rig);
}

Test(error_control, logger_is_guarded_on_its_100E_and_has_no_heartbeat) {
    struct rig rig;
    rig_init_with(&rig, &sim_cr3101_model, 125000);
    exchange(&rig, "705#R1", "705#7F");
    exchange(&rig, "605#230E1000E0060000", "585#600E100000000000");
    exchange(&rig, "705#R1", "");
    exchange(&rig, "6E0#R1", "6E0#FF");
    exchange(&rig, "605#2B17100064000000", "585#8017100000000206");
    rig_free(&rig);
}
