/* From what is known of a SocketCAN link to what is wrong with it, and the mend. Nothing here asks the system. */
#pragma once

#include "base/err.h"

#include <linux/can.h>

/* What the kernel says of an interface. */
struct link_facts {
    char name[16];
    bool kernel_has_can, may_open, exists, is_can, is_up;
    char can_interfaces[128]; /* "can0, can1" */
    bool has_controller;      /* a vcan has none, and so none of the rest */
    bool is_bus_off, restarts_itself, is_listen_only;
    uint32_t bitrate; /* 0 if none is set */
    unsigned tx_errors, rx_errors;
};

/* What a socket has met since its last good frame. */
struct link_symptoms {
    bool went_bus_off;
    bool missed_ack; /* an error frame said so */
    bool garbled;    /* bit, stuff, form or CRC errors */
    bool stuck;      /* sent frames do not leave */
};

enum link_fault {
    LINK_SOUND,
    LINK_NO_KERNEL_SUPPORT,
    LINK_NO_PERMISSION,
    LINK_MISSING,
    LINK_NOT_CAN,
    LINK_DOWN,
    LINK_BUS_OFF,
    LINK_LISTEN_ONLY,
    LINK_NO_ACK,
};

void link_symptoms_note(struct link_symptoms *symptoms, const struct can_frame *error_frame);

/* What keeps the link from being used at all. Error counters do not: they may be left from an earlier run. */
enum link_fault link_fault_at_open(const struct link_facts *facts);
/* Why frames do not get through. LINK_SOUND leaves the node to blame. */
enum link_fault link_fault_in_use(const struct link_facts *facts, const struct link_symptoms *symptoms);

/* True for LINK_SOUND; else ERR_BUS, with the cause and the mend. */
bool link_fault_check(enum link_fault fault, const struct link_facts *facts, struct err *err);
/* Replaces a time-out's error if the link is at fault, and otherwise adds what speaks for or against the link. */
void link_explain_silence(const struct link_facts *facts, const struct link_symptoms *symptoms, struct err *err);

/* Whether the link runs at that rate, as nearly as a controller's clock allows. */
bool link_runs_at(const struct link_facts *facts, uint32_t bitrate);
