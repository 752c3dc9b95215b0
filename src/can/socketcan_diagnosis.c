#include "can/socketcan_diagnosis.h"

#include "base/quantity.h"

#include <linux/can/error.h>

/* ISO 11898-1: a sender that nobody acknowledges counts up to here and stays. One good frame takes it below. */
#define ERROR_PASSIVE_COUNT 128u
#define BITRATE_TOLERANCE_DIVISOR 200u

void link_symptoms_note(struct link_symptoms *symptoms, const struct can_frame *error_frame) {
    const canid_t classes = error_frame->can_id;
    const uint8_t place = error_frame->data[3];
    const bool is_violation = classes & CAN_ERR_PROT;
    const bool missed_ack = (classes & CAN_ERR_ACK) || (is_violation && place == CAN_ERR_PROT_LOC_ACK);
    symptoms->went_bus_off |= (classes & CAN_ERR_BUSOFF) != 0;
    symptoms->missed_ack |= missed_ack;
    symptoms->garbled |= is_violation && !missed_ack;
}

enum link_fault link_fault_at_open(const struct link_facts *facts) {
    if (!facts->kernel_has_can)
        return LINK_NO_KERNEL_SUPPORT;
    if (!facts->may_open)
        return LINK_NO_PERMISSION;
    if (!facts->exists)
        return LINK_MISSING;
    if (!facts->is_can)
        return LINK_NOT_CAN;
    if (!facts->is_up)
        return LINK_DOWN;
    return facts->is_bus_off && !facts->restarts_itself ? LINK_BUS_OFF : LINK_SOUND;
}

enum link_fault link_fault_in_use(const struct link_facts *facts, const struct link_symptoms *symptoms) {
    const enum link_fault fault = link_fault_at_open(facts);
    if (fault != LINK_SOUND)
        return fault;
    if (facts->is_bus_off || (symptoms->went_bus_off && symptoms->stuck))
        return LINK_BUS_OFF;
    if (facts->is_listen_only)
        return LINK_LISTEN_ONLY;
    if (symptoms->stuck || symptoms->missed_ack || facts->tx_errors >= ERROR_PASSIVE_COUNT)
        return LINK_NO_ACK;
    return LINK_SOUND;
}

static void add_figures(const struct link_facts *facts, struct err *err) {
    if (facts->bitrate)
        err_extend(err, "%s is set to %s. Its error counters are %u (transmit) and %u (receive).", facts->name,
                   format_bitrate(facts->bitrate).text, facts->tx_errors, facts->rx_errors);
}

static bool explain_missing(const struct link_facts *facts, struct err *err) {
    if (facts->exists)
        err_format(err, ERR_BUS, "%s is not a CAN interface", facts->name);
    else
        err_format(err, ERR_BUS, "there is no interface %s", facts->name);
    if (facts->can_interfaces[0])
        return err_hint(err, "The CAN interfaces here are: %s.", facts->can_interfaces);
    return err_hint(err, "This host has no CAN interface. Plug in the adapter and look for its driver in dmesg; a "
                         "serial adapter is slcan:/dev/ttyACM0.");
}

static bool explain_down(const struct link_facts *facts, struct err *err) {
    err_format(err, ERR_BUS, "the link %s is down", facts->name);
    if (facts->has_controller && !facts->bitrate)
        return err_hint(err,
                        "Bring it up at the bus's bit rate, such as: sudo ip link set %s up type can bitrate 125000",
                        facts->name);
    return err_hint(err, "Bring it up with: sudo ip link set %s up", facts->name);
}

static bool explain_bus_off(const struct link_facts *facts, struct err *err) {
    err_format(err, ERR_BUS, "%s went bus-off: its controller left the bus after too many errors", facts->name);
    add_figures(facts, err);
    err_extend(err, "Check the bit rate, the two 120 ohm terminators, and that CAN_H and CAN_L are neither swapped "
                    "nor shorted.");
    if (facts->is_bus_off && !facts->restarts_itself)
        err_extend(err, "Then restart it with: sudo ip link set %s type can restart", facts->name);
    return false;
}

static bool explain_no_ack(const struct link_facts *facts, struct err *err) {
    err_format(err, ERR_BUS, "nobody acknowledges the frames sent on %s", facts->name);
    add_figures(facts, err);
    err_extend(err, "Check that a device is connected and powered, that it has this bit rate, and that the bus has "
                    "its two 120 ohm terminators.");
    return err_hint(err, "Frames that are still queued go out as soon as a device is there. To drop them, take the "
                         "link down and up again.");
}

bool link_fault_check(enum link_fault fault, const struct link_facts *facts, struct err *err) {
    switch (fault) {
    case LINK_SOUND:
        break;
    case LINK_NO_KERNEL_SUPPORT:
        err_format(err, ERR_BUS, "cannot open %s: this kernel has no CAN support", facts->name);
        return err_hint(err, "Try \"sudo modprobe can_raw\". These buses need none: slcan:/dev/ttyACM0, "
                             "socketcand://HOST:PORT/can0, sim:DIR.");
    case LINK_NO_PERMISSION:
        err_format(err, ERR_BUS, "no permission to open a CAN socket for %s", facts->name);
        return err_hint(err, "Allow AF_CAN in the container, service or security policy that canmem runs under.");
    case LINK_MISSING:
    case LINK_NOT_CAN:
        return explain_missing(facts, err);
    case LINK_DOWN:
        return explain_down(facts, err);
    case LINK_BUS_OFF:
        return explain_bus_off(facts, err);
    case LINK_LISTEN_ONLY:
        err_format(err, ERR_BUS, "%s is in listen-only mode, so it cannot send", facts->name);
        return err_hint(err, "Take the link down, then: sudo ip link set %s up type can listen-only off", facts->name);
    case LINK_NO_ACK:
        return explain_no_ack(facts, err);
    }
    return true;
}

void link_explain_silence(const struct link_facts *facts, const struct link_symptoms *symptoms, struct err *err) {
    if (!link_fault_check(link_fault_in_use(facts, symptoms), facts, err))
        return;
    if (symptoms->went_bus_off) /* the restart lost the frame, so a retry may work */
        err_extend(err, "%s was bus-off meanwhile: check its bit rate and the terminators.", facts->name);
    else if (symptoms->garbled || facts->rx_errors >= ERROR_PASSIVE_COUNT)
        err_extend(err, "%s receives damaged frames: a device has another bit rate, or a terminator is missing.",
                   facts->name);
    else
        err_extend(err, "%s is up and sends its frames, so it is the node that is silent.", facts->name);
    add_figures(facts, err);
}

bool link_runs_at(const struct link_facts *facts, uint32_t bitrate) {
    const uint32_t difference = facts->bitrate > bitrate ? facts->bitrate - bitrate : bitrate - facts->bitrate;
    return facts->is_up && difference <= bitrate / BITRATE_TOLERANCE_DIVISOR;
}
