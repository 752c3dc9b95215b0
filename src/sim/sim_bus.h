/* The virtual network in a folder, as a bus with a virtual clock. */
#pragma once

#include "can/bus.h"

/* Locks the folder until bus_close, which saves it. A `bitrate` other than 0 is the host adapter's own. */
struct bus *sim_bus_open(const char *folder, uint32_t bitrate, struct job *job, struct err *err);
