/* What `info` shows of a CAN-Clock. */
#pragma once

#include "devices/driver.h"

bool cp240_add_facts(struct sdo_client *client, struct facts *facts, struct err *err);
