/* Finding out which ID each device of a network has at present. */
#pragma once

#include "plan/network.h"

/* Only reads. Points each client at its device, or marks the run as absent or failed. */
bool network_locate(struct network *network, struct err *err);
