#include "base/host_clock.h"
#include "base/quantity.h"
#include "sim/serve/endpoint.h"

#include <errno.h>
#include <stdlib.h>
#include <sys/prctl.h>

#define SAVE_DELAY_US US_PER_S
#define LAST_FRAMES_LIMIT_US (10 * US_PER_S)
/* The kernel's default of 50 us would be added to every frame. */
#define TIMER_SLACK_NS 1000UL

static void on_frame(struct sim_port *port, const struct frame *frame) {
    struct server *server = (struct server *)port;
    server->stats.frames++;
    server->stats.wire_bits += frame_bits(frame);
    if (server->tap.frame)
        server->tap.frame(server->tap.context, frame, sim_network_civil_us(server->network), false);
}

struct server *server_new(struct sim_folder *folder, struct bus_tap tap, struct job *job, struct err *err) {
    static const struct sim_port_ops monitor_ops = { .receive = on_frame };
    struct server *server = calloc(1, sizeof *server);
    if (!server) {
        (void)err_no_memory(err);
        return NULL;
    }
    *server = (struct server){ .folder = folder,
                               .network = &folder->network,
                               .job = job,
                               .tap = tap,
                               .host_origin_us = host_monotonic_us(),
                               .network_origin_us = folder->network.now_us,
                               .epoch_offset_us = host_epoch_us() - (int64_t)folder->network.now_us,
                               .save_us = SIM_NEVER };
    if (!sim_network_attach(server->network, &server->monitor, &monitor_ops, err)) {
        free(server);
        return NULL;
    }
    sim_folder_mark_served(folder);
    return server;
}

void server_add(struct server *server, struct endpoint *endpoint, const struct endpoint_ops *ops) {
    endpoint->ops = ops;
    endpoint->server = server;
    server->endpoints[server->endpoint_count++] = endpoint;
}

static void free_endpoint(struct endpoint *endpoint) {
    sim_network_detach(&endpoint->port);
    endpoint->ops->free(endpoint);
}

static void free_all_endpoints(struct server *server) {
    /* Newest first, so that a client goes before its listener. */
    while (server->endpoint_count > 0)
        free_endpoint(server->endpoints[--server->endpoint_count]);
}

static void free_finished_endpoints(struct server *server) {
    size_t kept = 0;
    for (size_t i = 0; i < server->endpoint_count; i++) {
        if (server->endpoints[i]->is_finished)
            free_endpoint(server->endpoints[i]);
        else
            server->endpoints[kept++] = server->endpoints[i];
    }
    server->endpoint_count = kept;
}

void server_free(struct server *server) {
    if (!server)
        return;
    free_all_endpoints(server);
    sim_network_detach(&server->monitor);
    free(server);
}

const struct server_stats *server_stats(const struct server *server) {
    return &server->stats;
}

/* What the network's clock ought to show. */
static uint64_t real_now_us(const struct server *server) {
    return host_monotonic_us() - server->host_origin_us + server->network_origin_us;
}

void server_save_soon(struct server *server) {
    if (server->save_us == SIM_NEVER)
        server->save_us = real_now_us(server) + SAVE_DELAY_US;
}

static void catch_up(struct server *server) {
    const uint64_t now_us = real_now_us(server);
    if (sim_network_next_event_us(server->network) <= now_us)
        server_save_soon(server);
    sim_network_run_until(server->network, now_us);
}

/* Returns at once after a request to stop. Signals wait from that check until the sleep, so none is missed. */
static bool sleep_until(struct server *server, struct pollfd *watched, size_t count, uint64_t wake_us,
                        struct err *err) {
    sigset_t all;
    sigset_t usual;
    sigfillset(&all);
    sigprocmask(SIG_BLOCK, &all, &usual);
    const uint64_t now_us = real_now_us(server);
    if (server->job->stop_signal || wake_us < now_us)
        wake_us = now_us;
    const struct timespec span = { .tv_sec = (time_t)((wake_us - now_us) / US_PER_S),
                                   .tv_nsec = (long)((wake_us - now_us) % US_PER_S * 1000) };
    const bool ok = ppoll(watched, count, wake_us == SIM_NEVER ? NULL : &span, &usual) >= 0 || errno == EINTR ||
                    err_errno(err, "cannot wait for clients");
    sigprocmask(SIG_SETMASK, &usual, NULL);
    return ok;
}

static bool take_turn(struct server *server, struct err *err) {
    struct pollfd watched[SERVER_ENDPOINTS_MAX];
    const size_t count = server->endpoint_count;
    uint64_t wake_us = sim_network_next_event_us(server->network);
    if (server->save_us < wake_us)
        wake_us = server->save_us;
    for (size_t i = 0; i < count; i++) {
        const struct endpoint_wait wait = server->endpoints[i]->ops->wait(server->endpoints[i]);
        watched[i] = (struct pollfd){ .fd = wait.events ? wait.fd : -1, .events = wait.events };
        if (wait.wake_us < wake_us)
            wake_us = wait.wake_us;
    }
    if (!sleep_until(server, watched, count, wake_us, err))
        return false;
    catch_up(server);
    for (size_t i = 0; i < count; i++)
        if (!server->endpoints[i]->ops->serve(server->endpoints[i], watched[i].revents, err))
            return false;
    free_finished_endpoints(server);
    return sim_network_check(server->network, err);
}

static bool save_if_due(struct server *server, struct err *err) {
    if (server->network->now_us < server->save_us)
        return true;
    server->save_us = SIM_NEVER;
    return sim_folder_save(server->folder, err);
}

/* What clients have sent already still crosses the wire, with the clock running ahead of real time. */
static bool deliver_last_frames(struct server *server, struct err *err) {
    const uint64_t limit_us = server->network->now_us + LAST_FRAMES_LIMIT_US;
    uint64_t frames_before = 0;
    do {
        frames_before = server->stats.frames;
        if (!take_turn(server, err))
            return false;
        sim_network_settle(server->network);
    } while (server->stats.frames != frames_before && server->network->now_us < limit_us);
    return true;
}

bool server_run(struct server *server, struct err *err) {
    (void)prctl(PR_SET_TIMERSLACK, TIMER_SLACK_NS, 0UL, 0UL, 0UL);
    bool ok = true;
    while (ok && !server->job->stop_signal)
        ok = take_turn(server, err) && save_if_due(server, err);
    ok = ok && deliver_last_frames(server, err);
    free_all_endpoints(server);
    /* Answers that nobody waits for go out now, or the next command would take them for its own. */
    sim_network_settle(server->network);
    server->stats.elapsed_us = server->network->now_us - server->network_origin_us;
    struct err saving;
    if (sim_folder_save(server->folder, ok ? err : &saving))
        return ok;
    return false;
}
