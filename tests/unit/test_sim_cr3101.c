/* The virtual CR3101 on the wire. Expected frames are written out from the manual's tables. */
#include "scratch_folder.h"
#include "sim/cr3101/model.h"
#include "sim/node.h"

#include <criterion/criterion.h>
#include <stdio.h>
#include <string.h>

#define START_CIVIL_US INT64_C(1714979289000000) /* 2024-05-06T07:08:09 */
#define BOOT_US (6 * US_PER_S)
#define DAY_US (86400 * US_PER_S)

struct rig {
    struct sim_port host;
    char heard[512];
    struct sim_network network;
    struct sim_node *node;
};

static struct rig rig;

static void hear(struct sim_port *port, const struct frame *frame) {
    (void)port;
    const size_t used = strlen(rig.heard);
    (void)snprintf(rig.heard + used, sizeof rig.heard - used, "%s%s", used ? " " : "", frame_format(frame).text);
}

static const char *wait_us(uint64_t duration_us) {
    rig.heard[0] = '\0';
    sim_network_run_until(&rig.network, rig.network.now_us + duration_us);
    return rig.heard;
}

/* Returns what came back within 3 ms. */
static const char *ask(const char *request) {
    struct frame frame;
    cr_assert(frame_parse(request, strlen(request), &frame));
    cr_assert(sim_port_send(&rig.host, &frame, 0));
    return wait_us(3 * US_PER_MS);
}

static void expect_text(const char *heard, const char *expected, const char *cause) {
    cr_expect_str_eq(heard, expected, "%s gave \"%s\", not \"%s\"", cause, heard, expected);
}

static void exchange(const char *request, const char *answer) {
    expect_text(ask(request), answer, request);
}

static void put(const char *request) {
    char confirmation[32];
    (void)snprintf(confirmation, sizeof confirmation, "5A0#60%.6s00000000", request + 6);
    exchange(request, confirmation);
}

/* `word` is the position of the value among the key's words. */
static void set(const char *key, int64_t word) {
    const struct sim_setting *setting = sim_cr3101_model.settings;
    while (setting->key && strcmp(setting->key, key) != 0)
        setting++;
    cr_assert_not_null(setting->key);
    setting->set((struct sim_subject){ .node = rig.node }, word);
    sim_node_advance(rig.node);
}

static void reset_node(void) {
    exchange("000#8120", "");
    expect_text(wait_us(BOOT_US), "720#00", "a reset");
}

/* File 1 has room for four records of a WORD and a DWORD, and is in direct mode. */
static void set_up(void) {
    static const struct sim_port_ops ops = { .receive = hear };
    struct err err;
    scratch_folder_enter();
    rig.network.bitrate = 125000;
    cr_assert(sim_network_attach(&rig.network, &rig.host, &ops, &err));
    rig.node = sim_node_new(&rig.network, &sim_cr3101_model, &err);
    cr_assert_not_null(rig.node);
    cr_assert(sim_cr3101_model.create_image("card.img", &err));
    cr_assert(sim_cr3101_model.open_image(rig.node, "card.img", &err));
    sim_node_switch_on(rig.node, 32);
    expect_text(wait_us(BOOT_US), "720#00", "power-on");
    put("620#2B01300003000000");
    put("620#2B11300207000000");
    put("620#2302200140000000");
    put("620#2303200140000000");
    exchange("000#0120", "");
    rig.network.civil_offset_us = START_CIVIL_US - (int64_t)rig.network.now_us;
}

static void tear_down(void) {
    sim_node_free(rig.node);
    sim_network_detach(&rig.host);
    scratch_folder_leave();
}

TestSuite(sim_cr3101, .init = set_up, .fini = tear_down);

static void log_every_frame(void) {
    put("620#2303300300000000");
    put("620#2F03300103000000");
}

static void log_two_records(void) {
    log_every_frame();
    wait_us(300 * US_PER_MS);
    exchange("220#111122222222", "");
    exchange("220#333344444444", "");
}

static void enter_pdo_mode(void) {
    put("620#2FF5200001000000");
    reset_node();
    exchange("000#0120", "");
}

Test(sim_cr3101, pdo_mode_waits_for_a_reset_and_a_start) {
    log_two_records();
    put("620#2FF5200001000000");
    exchange("220#0001000000000000", "");
    exchange("620#4006300000000000", "5A0#4306300003000000");
    reset_node();
    exchange("220#0001000000000000", "");
    exchange("000#0120", "");
    exchange("220#0001000000000000", "1A0#1111222222220000");
    exchange("220#000100000001", "1A0#0132090807060518"); /* 306 ms */
    exchange("620#4006300000000000", "5A0#4306300003000000");
    exchange("620#4004300000000000", "5A0#4304300003000000");
}

Test(sim_cr3101, a_request_that_cannot_be_met_gets_no_answer) {
    log_two_records();
    enter_pdo_mode();
    exchange("220#0000000000000000", "");
    exchange("220#0003000000000000", "");
    exchange("220#0801000000000000", "");
    exchange("220#0001000000020000", "");
    exchange("220#0001000000", "");
    exchange("320#0001000000000000", "");
    put("620#2300140123010000");
    exchange("220#0002000000000000", "");
    exchange("123#0002000000000000", "1A0#3333444444440000");
}

Test(sim_cr3101, the_other_choices_in_pdo_mode) {
    log_two_records();
    enter_pdo_mode();
    set("pdo-padding", 1);
    exchange("220#0002000000000000", "1A0#333344444444A5A5");
    set("pdo-padding", 2);
    set("pdo-pointer", 1);
    set("pointer-base", 1);
    exchange("220#0000000000000000", "1A0#111122222222");
    exchange("220#0002000000000000", "");
    exchange("620#4004300000000000", "5A0#4304300000000000");
    exchange("620#4000500800000000", "5A0#4B00500811110000");
}

Test(sim_cr3101, a_cycle_does_not_drift) {
    put("620#2302200100001000");
    put("620#2303200100001000");
    put("620#2F03300102000000");
    wait_us(600 * US_PER_S);
    put("620#2F03300110000000");
    exchange("620#4006300000000000", "5A0#4306300060EA0000");
    exchange("620#4000500100000000", "5A0#4B00500106000000");
    exchange("620#4000500300000000", "5A0#4F00500312000000");
}

Test(sim_cr3101, a_cycle_of_a_day_fills_a_linear_file_and_stops) {
    put("620#2303300300D68300");
    exchange("620#2303300301D68300", "5A0#8003300331000906");
    put("620#2F03300102000000");
    expect_text(wait_us(4 * DAY_US - 10 * US_PER_MS), "", "nearly four days");
    expect_text(wait_us(9 * DAY_US), "0A0#0062810100000000", "the fourth record");
    exchange("620#4000500500000000", "5A0#4F0050050A000000");
    exchange("620#4003300100000000", "5A0#4F03300102000000");
}

Test(sim_cr3101, stopping_a_file_stores_its_open_window) {
    put("620#2303300300D68300");
    put("620#2F03300103000000");
    exchange("220#3412", "");
    exchange("620#4006300000000000", "5A0#4306300000000000");
    put("620#2F03300110000000");
    exchange("620#4000500800000000", "5A0#4B00500834120000");
    exchange("620#4000501000000000", "5A0#4B00501001000000");
}

Test(sim_cr3101, padded_records_fill_a_ring_sooner) {
    set("record-size", 1);
    put("620#2302200141000000");
    put("620#2303200141000000");
    put("620#2F03300255000000");
    log_two_records();
    exchange("220#5555", "0A0#0062810100000000");
    exchange("620#4004300000000000", "5A0#4304300000000000");
    exchange("620#4000500800000000", "5A0#4B00500855550000");
}

Test(sim_cr3101, a_protected_card_can_be_read_and_stays_as_it_is) {
    log_two_records();
    set("write-protect", 1);
    exchange("620#4002100000000000", "5A0#4302100005000000");
    exchange("620#4001200300000000", "5A0#4F01200301000000");
    exchange("620#4001200400000000", "5A0#4301200400000000");
    exchange("220#5555", "");
    exchange("620#2306300055000000", "5A0#8006300020000008");
    put("620#2F03300110000000");
    put("620#2304300001000000");
    put("620#2305300001000000");
    exchange("620#4000500800000000", "5A0#4B00500811110000");
    set("write-protect", 0);
    exchange("620#4003300100000000", "5A0#4F03300103000000");
    exchange("620#4004300000000000", "5A0#4304300002000000");
}

Test(sim_cr3101, the_history_keeps_the_last_four_errors) {
    set("battery", 1);
    expect_text(wait_us(US_PER_S), "0A0#0050810000000000", "a low battery");
    exchange("620#4002100000000000", "5A0#4302100003000000");
    exchange("620#2304300005000000", "0A0#0062810100000000 5A0#8004300031000906");
    exchange("620#2304310005000000", "0A0#0062810200000000 5A0#8004310031000906");
    exchange("000#8120", "");
    expect_text(wait_us(BOOT_US), "720#00 0A0#0050810000000000", "a reset");
    sim_cr3101_model.eject_card(rig.node);
    exchange("620#4006300000000000", "0A0#0150810000000000 5A0#8006300000000606");
    exchange("620#4003100000000000", "5A0#4F03100004000000");
    exchange("620#4003100100000000", "5A0#4303100101500000");
    exchange("620#4003100400000000", "5A0#4303100400620100");
}

Test(sim_cr3101, start_up_mode_and_defaults_wait_for_a_reset) {
    put("620#2FF4200001000000");
    reset_node();
    exchange("720#R1", "720#05");
    put("620#231110016C6F6164");
    exchange("620#40F4200000000000", "5A0#4FF4200001000000");
    reset_node();
    exchange("720#R1", "720#7F");
    exchange("620#4002200100000000", "5A0#4302200140000000");
}

Test(sim_cr3101, life_guarding_starts_with_the_first_request) {
    put("620#2B0C100064000000");
    put("620#2F0D100003000000");
    expect_text(wait_us(US_PER_S), "", "no request");
    exchange("720#R1", "720#05");
    exchange("720#R1", "720#85");
    expect_text(wait_us(290 * US_PER_MS), "", "the life time");
    expect_text(wait_us(US_PER_S), "0A0#3081110000000000", "silence");
}

Test(sim_cr3101, the_clock_drifts) {
    set("clock-drift", -100);
    wait_us(DAY_US); /* loses 8.64 s */
    exchange("620#4010200100000000", "5A0#4B10200168010000");
    exchange("620#4010200200000000", "5A0#4F10200200000000");
}

Test(sim_cr3101, the_other_habits_by_sdo) {
    put("620#2F00300241000000");
    exchange("620#4000300200000000", "5A0#4700300241000000");
    set("habits", 1);
    exchange("620#4000300200000000", "5A0#42003002412020A5");
    exchange("620#4000501000000000", "5A0#8000501011000906");
    put("620#2302200100010000");
    put("620#2303200100010000");
    exchange("620#4000300200000000", "5A0#42003002646174A5");
    rig.node->answer_size = SIM_ANSWER_FOUR;
    exchange("620#40F0200000000000", "5A0#43F0200020000000");
    rig.node->silent_if_missing = true;
    exchange("620#4000501000000000", "");
    exchange("620#4018100100000000", "");
}
