#include "can/socketcan_link.h"

#include "base/quantity.h"
#include "base/text.h"

#include <errno.h>
#include <fcntl.h>
#include <inttypes.h>
#include <libsocketcan.h>
#include <linux/if_link.h>
#include <net/if.h>
#include <net/if_arp.h>
#include <stdio.h>
#include <string.h>
#include <sys/ioctl.h>
#include <sys/socket.h>
#include <unistd.h>

/* libsocketcan prints its own complaints, even of a vcan's lack of a bit rate. Returns what unmute needs. */
static int mute_stderr(void) {
    const int saved = fcntl(STDERR_FILENO, F_DUPFD_CLOEXEC, STDERR_FILENO + 1);
    if (saved < 0)
        return -1;
    const int null = open("/dev/null", O_RDWR | O_CLOEXEC); /* on a write-only one, perror changes errno */
    if (null >= 0) {
        dup2(null, STDERR_FILENO);
        close(null);
    }
    return saved;
}

static void unmute_stderr(int saved) {
    if (saved < 0)
        return;
    dup2(saved, STDERR_FILENO);
    close(saved);
}

static bool ask(int fd, const char *interface, unsigned long question, struct ifreq *answer) {
    *answer = (struct ifreq){ 0 };
    return text_copy(answer->ifr_name, sizeof answer->ifr_name, interface) && ioctl(fd, question, answer) == 0;
}

static bool is_can(int fd, const char *interface) {
    struct ifreq answer;
    return ask(fd, interface, SIOCGIFHWADDR, &answer) && answer.ifr_hwaddr.sa_family == ARPHRD_CAN;
}

static void list_can_interfaces(int fd, char *list, size_t capacity) {
    struct if_nameindex *all = if_nameindex();
    if (!all)
        return;
    for (const struct if_nameindex *one = all; one->if_name; one++) {
        const size_t used = strlen(list);
        const struct shown_text name = text_shown(one->if_name);
        if (!is_can(fd, one->if_name))
            continue;
        const bool fits = used + strlen(name.text) + sizeof ", , ..." <= capacity;
        snprintf(list + used, capacity - used, "%s", used ? ", " : "");
        text_copy(list + strlen(list), capacity - strlen(list), fits ? name.text : "...");
        if (!fits)
            break;
    }
    if_freenameindex(all);
}

static void read_controller(struct link_facts *facts) {
    int state = 0;
    if (can_get_state(facts->name, &state) != 0)
        return;
    facts->has_controller = true;
    facts->is_bus_off = state == CAN_STATE_BUS_OFF;
    struct can_bittiming timing = { 0 };
    if (can_get_bittiming(facts->name, &timing) == 0 && timing.bitrate != UINT32_MAX) /* slcan's "unknown" */
        facts->bitrate = timing.bitrate;
    __u32 restart_ms = 0;
    facts->restarts_itself = can_get_restart_ms(facts->name, &restart_ms) == 0 && restart_ms > 0;
    struct can_ctrlmode mode = { 0 };
    facts->is_listen_only = can_get_ctrlmode(facts->name, &mode) == 0 && (mode.flags & CAN_CTRLMODE_LISTENONLY);
    struct can_berr_counter counters = { 0 };
    if (can_get_berr_counter(facts->name, &counters) == 0) {
        facts->tx_errors = counters.txerr;
        facts->rx_errors = counters.rxerr;
    }
}

static void read_interface(int fd, const char *interface, struct link_facts *facts) {
    struct ifreq answer;
    list_can_interfaces(fd, facts->can_interfaces, sizeof facts->can_interfaces);
    if (!ask(fd, interface, SIOCGIFINDEX, &answer))
        return;
    facts->exists = true;
    if (ioctl(fd, SIOCGIFNAME, &answer) == 0) /* it may have been given by an alternative name */
        text_copy(facts->name, sizeof facts->name, answer.ifr_name);
    facts->is_can = is_can(fd, interface);
    facts->is_up = ask(fd, interface, SIOCGIFFLAGS, &answer) && (answer.ifr_flags & IFF_UP);
}

void link_read_facts(const char *interface, struct link_facts *facts) {
    const int fd = socket(PF_CAN, SOCK_RAW | SOCK_CLOEXEC, CAN_RAW);
    const bool forbidden = fd < 0 && (errno == EACCES || errno == EPERM);
    *facts = (struct link_facts){ .kernel_has_can = fd >= 0 || forbidden, .may_open = fd >= 0 };
    text_copy(facts->name, sizeof facts->name, interface);
    if (fd < 0)
        return;
    read_interface(fd, interface, facts);
    close(fd);
    if (!facts->is_can)
        return;
    const int saved = mute_stderr();
    read_controller(facts);
    unmute_stderr(saved);
}

bool link_count_sent(const char *interface, uint64_t *frames) {
    struct rtnl_link_stats64 stats = { 0 };
    const int saved = mute_stderr();
    const bool known = can_get_link_stats(interface, &stats) == 0;
    unmute_stderr(saved);
    *frames = stats.tx_packets;
    return known;
}

bool link_restart(const char *interface) {
    const int saved = mute_stderr();
    const bool restarted = can_do_restart(interface) == 0;
    unmute_stderr(saved);
    return restarted;
}

/* Returns 0 or an errno. A link that refuses the rate is left as it was. */
static int bring_up_at(const struct link_facts *facts, uint32_t bitrate) {
    if (facts->is_up && can_do_stop(facts->name) != 0)
        return errno;
    if (can_set_bitrate(facts->name, bitrate) == 0)
        return can_do_start(facts->name) == 0 ? 0 : errno;
    const int refusal = errno;
    if (facts->is_up)
        can_do_start(facts->name);
    return refusal;
}

static bool set_bitrate(const struct link_facts *facts, uint32_t bitrate, struct err *err) {
    const char *name = facts->name;
    const int saved = mute_stderr();
    const int failure = bring_up_at(facts, bitrate);
    unmute_stderr(saved);
    if (!failure)
        return true;
    if (failure != EPERM && failure != EACCES) {
        err_format(err, ERR_BUS, "cannot set %s to %s: %s", name, format_bitrate(bitrate).text, strerror(failure));
        return err_hint(err, "See dmesg for the driver's reason. Without --bitrate, the link is used as it is.");
    }
    err_format(err, ERR_BUS, "no permission to set %s to %s", name, format_bitrate(bitrate).text);
    if (facts->is_up && facts->bitrate)
        err_extend(err, "It is up at %s; leave out --bitrate to use it so.", format_bitrate(facts->bitrate).text);
    return err_hint(err,
                    "Set it once with: sudo ip link set %s down && sudo ip link set %s up type can bitrate %" PRIu32,
                    name, name, bitrate);
}

bool link_prepare(const char *interface, uint32_t bitrate, struct job *job, struct link_facts *facts, struct err *err) {
    link_read_facts(interface, facts);
    if (bitrate && facts->has_controller && !link_runs_at(facts, bitrate)) {
        if (!set_bitrate(facts, bitrate, err))
            return false;
        job_note(job, "%s is now up at %s", facts->name, format_bitrate(bitrate).text);
        link_read_facts(interface, facts);
    }
    if (link_fault_at_open(facts) == LINK_BUS_OFF && link_restart(facts->name)) {
        job_warn(job, "%s was bus-off, and has been restarted", facts->name);
        link_read_facts(interface, facts);
        facts->is_bus_off = false; /* some drivers report the new state only once they have rejoined the bus */
    }
    if (!link_fault_check(link_fault_at_open(facts), facts, err))
        return false;
    if (bitrate && !facts->has_controller)
        job_note(job, "%s has no bit rate to set", facts->name);
    return true;
}
