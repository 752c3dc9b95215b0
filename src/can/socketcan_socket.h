/* A raw CAN socket that never blocks, for a caller that polls `fd` itself. */
#pragma once

#include "can/bus.h"
#include "can/socketcan_diagnosis.h"

struct socketcan_socket {
    int fd;
    struct link_facts link;        /* as it was when opened */
    struct link_symptoms symptoms; /* from error frames since the last good frame */
    struct job *job;               /* borrowed; may be NULL */
    unsigned restarts;
    bool has_overflowed;
};

enum socketcan_io { SOCKETCAN_DONE, SOCKETCAN_AGAIN, SOCKETCAN_FAILED };

/* A `bitrate` of 0 leaves the link as it is. Every failure here is ERR_BUS, with the cause and the mend. */
bool socketcan_socket_open(struct socketcan_socket *can, const char *interface, uint32_t bitrate, struct job *job,
                           struct err *err);
/* SOCKETCAN_AGAIN: wait for POLLIN. Deals with error frames itself, and warns once if frames were lost. */
enum socketcan_io socketcan_socket_read(struct socketcan_socket *can, struct frame *frame, struct err *err);
/* SOCKETCAN_AGAIN: the link's queue is full. POLLOUT does not tell when it has room, so try again in a millisecond. */
enum socketcan_io socketcan_socket_write(struct socketcan_socket *can, const struct frame *frame, struct err *err);
void socketcan_socket_filter(struct socketcan_socket *can, struct bus_filter filter);
/* How much of what was written has not reached the driver yet, in the kernel's own measure; 0 if nothing. */
uint32_t socketcan_socket_backlog(const struct socketcan_socket *can);
/* Also after a failed open. */
void socketcan_socket_close(struct socketcan_socket *can);
