/* Commands for raw CAN traffic. */
#include "base/quantity.h"
#include "can/capture_replay.h"
#include "cli/cmd_monitor.h"

#include <inttypes.h>
#include <stdio.h>

static bool add_count(cJSON *object, const char *key, uint64_t count) {
    return cJSON_AddNumberToObject(object, key, (double)count) != NULL;
}

static bool add_skips(cJSON *document, const struct replay_summary *summary) {
    static const char *const keys[CAPTURE_SKIP_KINDS] = {
        [CAPTURE_ERROR_FRAME] = "error_frames",
        [CAPTURE_FD_FRAME] = "fd_frames",
        [CAPTURE_LOSS] = "loss_notes",
        [CAPTURE_UNREADABLE] = "unreadable_lines",
    };
    cJSON *skipped = cJSON_AddObjectToObject(document, "skipped");
    bool ok = add_count(skipped, "other_interfaces", summary->other_interface_frames);
    for (size_t kind = 0; ok && kind < CAPTURE_SKIP_KINDS; kind++)
        ok = add_count(skipped, keys[kind], summary->skips.lines[kind]);
    return ok;
}

static cJSON *replay_document(const struct replay_summary *summary, bool dry_run) {
    cJSON *document = cJSON_CreateObject();
    bool ok = cJSON_AddBoolToObject(document, "dry_run", dry_run) && add_count(document, "frames", summary->frames) &&
              add_count(document, "duration_us", summary->duration_us) && add_skips(document, summary);
    cJSON *interfaces = ok ? cJSON_AddArrayToObject(document, "interfaces") : NULL;
    ok = interfaces != NULL;
    for (size_t i = 0; ok && i < summary->interface_count; i++)
        ok = cJSON_AddItemToArray(interfaces, cJSON_CreateString(summary->interfaces[i]));
    if (ok)
        return document;
    cJSON_Delete(document);
    return NULL;
}

static bool report_replay(const struct cli *cli, const struct replay_summary *summary, struct err *err) {
    if (cli->json)
        return cli_print_json(replay_document(summary, cli->dry_run), err);
    printf("%s %" PRIu64 " frame%s over %s.\n", cli->dry_run ? "Would send" : "Sent", summary->frames,
           summary->frames == 1 ? "" : "s", format_rough_duration(summary->duration_us).text);
    return true;
}

static bool run_replay(struct cli *cli, struct err *err) {
    const struct replay_request request = {
        .path = cli->operands[0],
        .interface = cli_value(cli, &capture_interface_option),
        .job = cli->job,
    };
    struct replay_summary survey;
    const bool surveyed = cli->dry_run || replay_can_survey(&request);
    if (surveyed && !replay_survey(&request, &survey, err))
        return false;
    if (cli->dry_run)
        return report_replay(cli, &survey, err);

    if (!cli_require_yes(cli, "replayed frames can move a machine", err))
        return false;
    struct bus *bus = cli_bus(cli, err);
    struct replay_summary sent;
    return bus && replay_send(&request, surveyed ? &survey : NULL, bus, &sent, err) && report_replay(cli, &sent, err);
}

const struct command traffic_commands[] = {
    {
        .name = "monitor",
        .operands = "[CAPTURE]",
        .max_operands = 1,
        .summary = "Decode a bus or a capture into readable lines",
        .details = "Shows NMT, boot-up, heartbeat, guarding, SYNC, TIME, EMCY, whole SDO transfers, PDO values and\n"
                   "J1939 identifiers. It sends nothing. CAPTURE is as for replay; without it, monitor listens\n"
                   "to the bus until it is interrupted, or to a virtual bus for 10s.\n"
                   "\n"
                   "--plan and --eds give names, types and units. An EDS describes the node of --node, and a DCF\n"
                   "its own. --node shows only what concerns that node. --json prints one object on each line.",
        .examples = "canmem -b can0 monitor\n"
                    "canmem monitor --plan excavator.json excavator.log\n"
                    "canmem -b can0 monitor --node 5 --eds valve.eds --for 30s\n"
                    "canmem monitor --json site.log.gz",
        .options = (const struct cli_option *const[]){ &monitor_plan_option, &monitor_for_option, &monitor_count_option,
                                                       &capture_interface_option, NULL },
        .run = run_monitor,
    },
    {
        .name = "replay",
        .operands = "CAPTURE",
        .min_operands = 1,
        .max_operands = 1,
        .summary = "Send a capture at its own pace",
        .details = "CAPTURE is a log from `candump -l` or --trace, candump's screen output, a PCAN .trc or a\n"
                   "Vector .asc file, and may be gzipped. A file is checked before the first frame is sent;\n"
                   "stdin (-) and pipes are sent as they come. Error frames, CAN FD frames and lines that are\n"
                   "not frames are skipped, with a warning.\n"
                   "\n"
                   "Devices obey replayed frames, so a real bus needs --yes. On a virtual bus the pauses take\n"
                   "no real time.",
        .examples = "canmem -b sim:net replay excavator.log\n"
                    "canmem replay --dry-run site.log.gz\n"
                    "canmem -b can0 replay --yes --interface can1 site.log.gz",
        .options = (const struct cli_option *const[]){ &capture_interface_option, NULL },
        .run = run_replay,
    },
    { 0 },
};
