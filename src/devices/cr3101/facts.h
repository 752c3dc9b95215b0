/* What `info` shows of a CR3101. */
#pragma once

#include "devices/facts.h"
#include "sdo_client/client.h"

/* Only reads, and leaves the card's objects alone if there is no card, since that would raise an EMCY. */
bool cr3101_add_facts(struct sdo_client *client, struct facts *facts, struct err *err);
