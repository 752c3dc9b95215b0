/* Asks the kernel about a SocketCAN link, and changes it. Only the changes need CAP_NET_ADMIN. */
#pragma once

#include "base/job.h"
#include "can/socketcan_diagnosis.h"

void link_read_facts(const char *interface, struct link_facts *facts);
/* The frames that all programs have got out through it. */
bool link_count_sent(const char *interface, uint64_t *frames);
/* Restarts a controller that is bus-off. */
bool link_restart(const char *interface);

/* Brings the link up at `bitrate` unless that is 0 or it runs so already, and restarts it if it is bus-off.
 * ERR_BUS if it cannot be used after that. `facts` are those of the link as it is left. */
bool link_prepare(const char *interface, uint32_t bitrate, struct job *job, struct link_facts *facts, struct err *err);
