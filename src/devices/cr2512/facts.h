/* What `info` shows of a CR2512. */
#pragma once

#include "devices/facts.h"
#include "sdo_client/client.h"

bool cr2512_add_facts(struct sdo_client *client, struct facts *facts, struct err *err);
