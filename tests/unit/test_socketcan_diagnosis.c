#include "can/socketcan_diagnosis.h"

#include <criterion/criterion.h>
#include <string.h>

static struct link_facts sound_link(void) {
    return (struct link_facts){ .name = "can0",
                                .kernel_has_can = true,
                                .may_open = true,
                                .exists = true,
                                .is_can = true,
                                .is_up = true,
                                .has_controller = true,
                                .bitrate = 125000 };
}

/* Classes and places as linux/can/error.h numbers them. */
static struct link_symptoms after_error_frame(canid_t classes, uint8_t place) {
    struct link_symptoms symptoms = { 0 };
    link_symptoms_note(&symptoms, &(struct can_frame){ .can_id = 0x20000000 | classes, .data = { [3] = place } });
    return symptoms;
}

static void expect_verdict(struct link_facts facts, struct link_symptoms symptoms, enum err_code code,
                           const char *cause, const char *detail) {
    struct err err;
    err_format(&err, ERR_TIMEOUT, "no answer");
    link_explain_silence(&facts, &symptoms, &err);
    cr_expect_eq(err.code, code, "%s", err.text);
    cr_expect(strstr(err.text, cause) && strstr(err.text, detail), "%s", err.text);
}

static void expect_fault(struct link_facts facts, const char *cause, const char *mend) {
    expect_verdict(facts, (struct link_symptoms){ 0 }, ERR_BUS, cause, mend);
}

Test(socketcan_diagnosis, the_most_basic_lack_is_named) {
    struct link_facts facts = { .name = "can0" };
    expect_fault(facts, "kernel has no CAN", "modprobe can_raw");
    facts.kernel_has_can = true;
    expect_fault(facts, "no permission", "AF_CAN");
    facts.may_open = true;
    expect_fault(facts, "no interface can0", "Plug in the adapter");
    facts.exists = true;
    strcpy(facts.can_interfaces, "can1, can2");
    expect_fault(facts, "not a CAN interface", "can1, can2");
    facts.is_can = facts.has_controller = true;
    expect_fault(facts, "is down", "ip link set can0 up type can bitrate");
}

Test(socketcan_diagnosis, bus_off_needs_a_restart_unless_the_kernel_does_it) {
    struct link_facts facts = sound_link();
    facts.is_bus_off = true;
    cr_expect_eq(link_fault_at_open(&facts), LINK_BUS_OFF);
    expect_fault(facts, "bus-off", "ip link set can0 type can restart");
    facts.restarts_itself = true;
    cr_expect_eq(link_fault_at_open(&facts), LINK_SOUND);
    expect_fault(facts, "bus-off", "terminators");
}

Test(socketcan_diagnosis, a_restart_allows_a_retry_if_frames_leave_again) {
    struct link_symptoms symptoms = after_error_frame(0x40, 0);
    expect_verdict(sound_link(), symptoms, ERR_TIMEOUT, "bus-off", "bit rate");
    symptoms.stuck = true;
    expect_verdict(sound_link(), symptoms, ERR_BUS, "bus-off", "bit rate");
}

Test(socketcan_diagnosis, each_sign_of_a_missing_acknowledgement_is_enough) {
    const struct link_symptoms signs[] = { after_error_frame(0x20, 0),
                                           after_error_frame(0x88, 0x19),
                                           { .stuck = true } };
    for (size_t i = 0; i < sizeof signs / sizeof *signs; i++)
        expect_verdict(sound_link(), signs[i], ERR_BUS, "nobody acknowledges", "terminators");
    struct link_facts facts = sound_link();
    facts.tx_errors = 128;
    expect_fault(facts, "nobody acknowledges", "128 (transmit)");
    cr_expect_eq(link_fault_at_open(&facts), LINK_SOUND, "the device may have been plugged in since");
}

Test(socketcan_diagnosis, damaged_frames_point_at_the_bit_rate_and_allow_a_retry) {
    expect_verdict(sound_link(), after_error_frame(0x88, 0x08), ERR_TIMEOUT, "no answer", "another bit rate");
}

Test(socketcan_diagnosis, a_link_that_is_recovering_leaves_the_node_to_blame) {
    struct link_facts facts = sound_link();
    facts.tx_errors = 127;
    expect_verdict(facts, (struct link_symptoms){ 0 }, ERR_TIMEOUT, "no answer", "the node that is silent");
}

Test(socketcan_diagnosis, a_rate_that_the_clock_only_nears_needs_no_change) {
    struct link_facts facts = sound_link();
    facts.bitrate = 799999;
    cr_expect(link_runs_at(&facts, 800000));
    cr_expect_not(link_runs_at(&facts, 1000000));
    facts.is_up = false;
    cr_expect_not(link_runs_at(&facts, 800000));
}
