/* Keeping two runs on one host apart. SDO answers carry no sender, so two clients of one node would take each other's.
 */
#pragma once

#include "can/bus.h"

/* Waits, with a note, until no other run has this node on this bus, and then has it until bus_close. Costs nothing
 * once it is held. Claim several nodes in ascending order, so that two runs cannot wait for each other. */
bool bus_claim_node(struct bus *bus, uint8_t node, struct err *err);
void bus_release_claims(struct bus *bus);
