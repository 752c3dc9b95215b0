#include "can/socketcan_socket.h"

#include "can/socketcan_link.h"

#include <errno.h>
#include <linux/can/error.h>
#include <linux/can/raw.h>
#include <linux/sock_diag.h>
#include <net/if.h>
#include <string.h>
#include <sys/socket.h>
#include <unistd.h>

#define RECEIVE_BUFFER_BYTES (4 << 20) /* a wish; the kernel grants up to net.core.rmem_max */
#define RESTARTS_MAX 3u                /* a controller that keeps failing only disturbs the machine's bus */
#define ERROR_FRAMES_PER_READ 256      /* so that a storm of them cannot outlast a deadline */

/* Names the link's fault if it has one, and else the system's. */
static enum socketcan_io fail(const struct socketcan_socket *can, const char *action, int failure, struct err *err) {
    struct link_facts facts;
    link_read_facts(can->link.name, &facts);
    if (link_fault_check(link_fault_in_use(&facts, &can->symptoms), &facts, err))
        err_format(err, ERR_BUS, "cannot %s %s: %s", action, can->link.name, strerror(failure));
    return SOCKETCAN_FAILED;
}

static bool attach(const struct socketcan_socket *can) {
    const int on = 1, buffer_bytes = RECEIVE_BUFFER_BYTES;
    const can_err_mask_t errors = CAN_ERR_CRTL | CAN_ERR_PROT | CAN_ERR_ACK | CAN_ERR_BUSOFF;
    const struct sockaddr_can address = { .can_family = AF_CAN, .can_ifindex = (int)if_nametoindex(can->link.name) };
    return address.can_ifindex != 0 && /* 0 would mean every interface */
           setsockopt(can->fd, SOL_SOCKET, SO_RCVBUF, &buffer_bytes, sizeof buffer_bytes) == 0 &&
           setsockopt(can->fd, SOL_SOCKET, SO_RXQ_OVFL, &on, sizeof on) == 0 &&
           setsockopt(can->fd, SOL_CAN_RAW, CAN_RAW_ERR_FILTER, &errors, sizeof errors) == 0 &&
           bind(can->fd, (const struct sockaddr *)&address, sizeof address) == 0;
}

bool socketcan_socket_open(struct socketcan_socket *can, const char *interface, uint32_t bitrate, struct job *job,
                           struct err *err) {
    *can = (struct socketcan_socket){ .fd = -1, .job = job };
    if (!link_prepare(interface, bitrate, job, &can->link, err))
        return false;
    can->fd = socket(PF_CAN, SOCK_RAW | SOCK_NONBLOCK | SOCK_CLOEXEC, CAN_RAW);
    if (can->fd >= 0 && attach(can))
        return true;
    fail(can, "open", errno, err);
    socketcan_socket_close(can);
    return false;
}

static void note_overflow(struct socketcan_socket *can) {
    if (!can->has_overflowed)
        job_warn(can->job, "frames from %s were lost: they came faster than they were read", can->link.name);
    can->has_overflowed = true;
}

static bool recover_from_bus_off(struct socketcan_socket *can, struct err *err) {
    struct link_facts facts;
    link_read_facts(can->link.name, &facts);
    const bool is_back = facts.has_controller && (facts.restarts_itself || !facts.is_bus_off);
    if (can->restarts == RESTARTS_MAX || !(is_back || link_restart(facts.name)))
        return link_fault_check(LINK_BUS_OFF, &facts, err);
    can->restarts++;
    job_warn(can->job, "%s went bus-off and is restarted; frames may have been lost", facts.name);
    return true;
}

static bool take_error_frame(struct socketcan_socket *can, const struct can_frame *raw, struct err *err) {
    link_symptoms_note(&can->symptoms, raw);
    if ((raw->can_id & CAN_ERR_CRTL) && (raw->data[1] & CAN_ERR_CRTL_RX_OVERFLOW))
        note_overflow(can);
    return !(raw->can_id & CAN_ERR_BUSOFF) || recover_from_bus_off(can, err);
}

static bool receive_raw(struct socketcan_socket *can, struct can_frame *raw) {
    union {
        struct cmsghdr aligned;
        char bytes[CMSG_SPACE(sizeof(uint32_t))];
    } control;
    struct iovec part = { .iov_base = raw, .iov_len = sizeof *raw };
    struct msghdr message = {
        .msg_iov = &part, .msg_iovlen = 1, .msg_control = &control, .msg_controllen = sizeof control
    };
    if (recvmsg(can->fd, &message, 0) < 0)
        return false;
    const struct cmsghdr *drops = CMSG_FIRSTHDR(&message); /* the kernel attaches its count only if that is not 0 */
    if (drops && drops->cmsg_level == SOL_SOCKET && drops->cmsg_type == SO_RXQ_OVFL)
        note_overflow(can);
    return true;
}

static struct frame frame_from_raw(const struct can_frame *raw) {
    struct frame frame = { .extended = raw->can_id & CAN_EFF_FLAG,
                           .remote = raw->can_id & CAN_RTR_FLAG,
                           .length = raw->can_dlc < CAN_MAX_DLEN ? raw->can_dlc : CAN_MAX_DLEN };
    frame.id = raw->can_id & (frame.extended ? CAN_EFF_MASK : CAN_SFF_MASK);
    if (!frame.remote)
        memcpy(frame.data, raw->data, frame.length);
    return frame;
}

enum socketcan_io socketcan_socket_read(struct socketcan_socket *can, struct frame *frame, struct err *err) {
    for (int i = 0; i < ERROR_FRAMES_PER_READ; i++) {
        struct can_frame raw = { 0 };
        if (!receive_raw(can, &raw))
            return errno == EAGAIN || errno == EINTR ? SOCKETCAN_AGAIN : fail(can, "read from", errno, err);
        if (!(raw.can_id & CAN_ERR_FLAG)) {
            can->symptoms = (struct link_symptoms){ 0 };
            *frame = frame_from_raw(&raw);
            return SOCKETCAN_DONE;
        }
        if (!take_error_frame(can, &raw, err))
            return SOCKETCAN_FAILED;
    }
    return SOCKETCAN_AGAIN;
}

enum socketcan_io socketcan_socket_write(struct socketcan_socket *can, const struct frame *frame, struct err *err) {
    if (can->link.is_listen_only) { /* the kernel would take the frame and drop it */
        link_fault_check(LINK_LISTEN_ONLY, &can->link, err);
        return SOCKETCAN_FAILED;
    }
    struct can_frame raw = { .can_id = frame->id, .can_dlc = frame->length };
    raw.can_id |= (frame->extended ? CAN_EFF_FLAG : 0) | (frame->remote ? CAN_RTR_FLAG : 0);
    memcpy(raw.data, frame->data, sizeof raw.data);
    if (write(can->fd, &raw, sizeof raw) >= 0)
        return SOCKETCAN_DONE;
    return errno == ENOBUFS || errno == EAGAIN || errno == EINTR ? SOCKETCAN_AGAIN : fail(can, "send on", errno, err);
}

void socketcan_socket_filter(struct socketcan_socket *can, struct bus_filter filter) {
    const struct can_filter raw = { .can_id = filter.id & filter.mask,
                                    .can_mask = filter.mask ? filter.mask | CAN_EFF_FLAG : 0 };
    if (setsockopt(can->fd, SOL_CAN_RAW, CAN_RAW_FILTER, &raw, sizeof raw) != 0)
        job_warn(can->job, "cannot change the receive filter of %s: %s", can->link.name, strerror(errno));
}

uint32_t socketcan_socket_backlog(const struct socketcan_socket *can) {
    uint32_t memory[SK_MEMINFO_VARS] = { 0 };
    socklen_t size = sizeof memory;
    return getsockopt(can->fd, SOL_SOCKET, SO_MEMINFO, memory, &size) == 0 ? memory[SK_MEMINFO_WMEM_ALLOC] : 0;
}

void socketcan_socket_close(struct socketcan_socket *can) {
    if (can->fd >= 0)
        close(can->fd);
    can->fd = -1;
}
