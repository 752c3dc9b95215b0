#include "cli/cmd_serve.h"

#include "base/quantity.h"
#include "base/text.h"
#include "cli/options.h"
#include "cli/trace.h"
#include "sim/serve/server.h"

#include <inttypes.h>
#include <stdio.h>
#include <string.h>

static const struct cli_option listen_option = {
    .name = "listen", .value = "SPEC", .help = "Where to serve; may be given several times", .repeats = true
};
static const struct cli_option public_option = { .name = "public",
                                                 .help = "Allow an address other than loopback, open to anyone" };
static const struct cli_option serial_option = {
    .name = "serial",
    .value = "NODE",
    .help = "Put a CO401Memory1's RS-232 side on a pty; may be given several times",
    .repeats = true
};
const struct cli_option *const serve_options[] = { &listen_option, &serial_option, &public_option, NULL };

struct listeners {
    const char *specs[SERVER_LISTENERS_MAX];
    size_t count;
    bool allows_public;
    struct sim_node *serial_nodes[SERVER_SERIALS_MAX];
    size_t serial_count;
};

static bool repeats_interface(const struct listeners *listeners, const char *spec) {
    for (size_t i = 0; i < listeners->count; i++)
        if (!strchr(spec, ':') && strcmp(listeners->specs[i], spec) == 0)
            return true;
    return false;
}

static bool collect_listeners(const struct cli *cli, struct listeners *listeners, struct err *err) {
    *listeners = (struct listeners){ .allows_public = cli_flag(cli, &public_option) };
    for (size_t i = 0; i < cli->given_count; i++) {
        const char *spec = cli->given[i].value;
        if (cli->given[i].option != &listen_option)
            continue;
        if (listeners->count == SERVER_LISTENERS_MAX)
            return err_set(err, ERR_INPUT, "a server takes --listen at most %d times", SERVER_LISTENERS_MAX);
        if (!server_check_spec(spec, listeners->allows_public, err))
            return err_wrap(err, "--listen %s", text_shown(spec).text);
        if (repeats_interface(listeners, spec))
            return err_set(err, ERR_INPUT, "--listen names %s twice, so its frames would circle for ever", spec);
        listeners->specs[listeners->count++] = spec;
    }
    return listeners->count > 0 || cli_flag(cli, &serial_option) ||
           err_set(err, ERR_INPUT, "say where to serve, such as --listen slcan:tcp://127.0.0.1:0");
}

static bool collect_serial_nodes(const struct cli *cli, const struct sim_folder *folder, struct listeners *listeners,
                                 struct err *err) {
    for (size_t i = 0; i < cli->given_count; i++) {
        if (cli->given[i].option != &serial_option)
            continue;
        if (listeners->serial_count == SERVER_SERIALS_MAX)
            return err_set(err, ERR_INPUT, "a server takes --serial at most %d times", SERVER_SERIALS_MAX);
        struct sim_node *node = server_find_serial_node(folder, cli->given[i].value, err);
        if (!node)
            return err_wrap(err, "--serial %s", text_shown(cli->given[i].value).text);
        for (size_t earlier = 0; earlier < listeners->serial_count; earlier++)
            if (listeners->serial_nodes[earlier] == node)
                return err_set(err, ERR_INPUT, "--serial names node %d twice, but it has one serial port", node->id);
        listeners->serial_nodes[listeners->serial_count++] = node;
    }
    return true;
}

/* A dry run has no path. */
static bool print_serial_event(const char *path, const struct sim_node *node, struct err *err) {
    cJSON *line = cJSON_CreateObject();
    if (cJSON_AddStringToObject(line, "event", path ? "ready" : "dry_run") &&
        (path ? cJSON_AddStringToObject(line, "serial", path) : cJSON_AddNullToObject(line, "serial")) &&
        cJSON_AddNumberToObject(line, "node", node->id))
        return cli_print_json(line, err);
    cJSON_Delete(line);
    return err_no_memory(err);
}

static bool print_event(const char *event, const char *key, const char *value, struct err *err) {
    cJSON *line = cJSON_CreateObject();
    if (cJSON_AddStringToObject(line, "event", event) && cJSON_AddStringToObject(line, key, value))
        return cli_print_json(line, err);
    cJSON_Delete(line);
    return err_no_memory(err);
}

static bool report_dry_run(const struct cli *cli, const struct listeners *listeners, struct err *err) {
    for (size_t i = 0; i < listeners->count; i++) {
        if (!cli->json)
            printf("Would listen on %s\n", text_shown(listeners->specs[i]).text);
        else if (!print_event("dry_run", "listen", listeners->specs[i], err))
            return false;
    }
    for (size_t i = 0; i < listeners->serial_count; i++) {
        if (!cli->json)
            printf("Would put the serial side of node %d on a pty\n", listeners->serial_nodes[i]->id);
        else if (!print_serial_event(NULL, listeners->serial_nodes[i], err))
            return false;
    }
    return true;
}

/* No line is printed until all of them listen. */
static bool start_listening(const struct cli *cli, struct server *server, const struct listeners *listeners,
                            struct err *err) {
    struct server_address addresses[SERVER_LISTENERS_MAX];
    for (size_t i = 0; i < listeners->count; i++)
        if (!server_listen(server, listeners->specs[i], listeners->allows_public, &addresses[i], err))
            return err_wrap(err, "--listen %s", text_shown(listeners->specs[i]).text);
    struct server_address paths[SERVER_SERIALS_MAX];
    for (size_t i = 0; i < listeners->serial_count; i++)
        if (!server_open_serial(server, listeners->serial_nodes[i], &paths[i], err))
            return err_wrap(err, "--serial %d", listeners->serial_nodes[i]->id);
    for (size_t i = 0; i < listeners->count; i++) {
        if (!cli->json)
            printf("ready %s\n", addresses[i].text);
        else if (!print_event("ready", "bus", addresses[i].text, err))
            return false;
    }
    for (size_t i = 0; i < listeners->serial_count; i++) {
        if (!cli->json)
            printf("ready serial:%s\n", paths[i].text);
        else if (!print_serial_event(paths[i].text, listeners->serial_nodes[i], err))
            return false;
    }
    return fflush(stdout) == 0 || err_errno(err, "cannot write stdout");
}

static void trace_frame(void *context, const struct frame *frame, int64_t time_us, bool sent) {
    (void)sent;
    trace_add(context, "sim0", frame, time_us);
    trace_flush(context);
}

static void print_stats(const struct server_stats *stats, uint32_t bitrate) {
    fprintf(stderr, "frames: %" PRIu64 "\nclients: %" PRIu64 " (%" PRIu64 " more refused)\n", stats->frames,
            stats->clients, stats->refused);
    fprintf(stderr, "skipped: %" PRIu64 "\ndropped: %" PRIu64 "\n", stats->skipped, stats->dropped);
    fprintf(stderr, "wire time: %.6f s at %s\nelapsed: %.6f s\n", (double)stats->wire_bits / bitrate,
            format_bitrate(bitrate).text, (double)stats->elapsed_us / 1e6);
}

static bool print_stopped(const struct server_stats *stats, struct err *err) {
    cJSON *line = cJSON_CreateObject();
    if (cJSON_AddStringToObject(line, "event", "stopped") &&
        cJSON_AddNumberToObject(line, "frames", (double)stats->frames) &&
        cJSON_AddNumberToObject(line, "clients", (double)stats->clients) &&
        cJSON_AddNumberToObject(line, "refused", (double)stats->refused) &&
        cJSON_AddNumberToObject(line, "skipped", (double)stats->skipped) &&
        cJSON_AddNumberToObject(line, "dropped", (double)stats->dropped))
        return cli_print_json(line, err);
    cJSON_Delete(line);
    return err_no_memory(err);
}

static bool serve(const struct cli *cli, struct sim_folder *folder, const struct listeners *listeners,
                  struct err *err) {
    struct trace trace = { 0 };
    if (!trace_open(&trace, cli, err))
        return false;
    if (cli->bitrate)
        folder->network.bitrate = cli->bitrate;
    struct server *server =
        server_new(folder, (struct bus_tap){ .frame = trace_frame, .context = &trace }, cli->job, err);
    bool ok = server && start_listening(cli, server, listeners, err);
    if (ok) {
        job_note(cli->job, "Serving at %s. Ctrl-C saves the network and stops.",
                 format_bitrate(folder->network.bitrate).text);
        struct err later;
        ok = server_run(server, err);
        ok = trace_commit(&trace, ok ? err : &later) && ok;
        if (cli_flag(cli, &option_stats))
            print_stats(server_stats(server), folder->network.bitrate);
        ok = ok && (!cli->json || print_stopped(server_stats(server), err));
    }
    server_free(server);
    trace_free(&trace);
    return ok;
}

bool run_serve(struct cli *cli, struct err *err) {
    struct listeners listeners;
    if (!collect_listeners(cli, &listeners, err))
        return false;
    struct sim_folder *folder = sim_folder_open(cli->operands[0], err);
    if (!folder)
        return false;
    const bool ok = collect_serial_nodes(cli, folder, &listeners, err) &&
                    (cli->dry_run ? report_dry_run(cli, &listeners, err) : serve(cli, folder, &listeners, err));
    sim_folder_free(folder);
    return ok;
}
