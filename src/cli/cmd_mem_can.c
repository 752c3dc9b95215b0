/* mem can-send and mem can-watch. */
#include "base/host_clock.h"
#include "base/quantity.h"
#include "cli/cmd_mem.h"
#include "cli/options.h"
#include "devices/co401memory1/monitor.h"
#include "devices/identify.h"

#include <inttypes.h>
#include <stdio.h>
#include <string.h>
#include <strings.h>

const struct cli_option mem_for_option = { .name = "for", .value = "TIME", .help = "Stop after this time" };
const struct cli_option mem_count_option = { .name = "count", .value = "N", .help = "Stop after this many frames" };

/* $CANMEM_BUS and $CANMEM_NODE may mean another device than the one on the port, so only options count.
 * client->bus stays NULL without --bus. */
static bool find_identifiers(struct cli *cli, struct sdo_client *client, struct co401_identifiers *identifiers,
                             struct err *err) {
    if (!cli_flag(cli, &mem_serial_option))
        return err_set(err, ERR_INPUT, "this works through the module's serial side; give --serial TTY");
    if (!cli->node_given)
        return err_set(err, ERR_INPUT, "give the module's node ID with --node, since its own identifiers can crash it");
    *identifiers = co401_factory_identifiers(cli->node);
    return !cli_flag(cli, &option_bus) ||
           (cli_client(cli, client, err) && co401_read_identifiers(client, identifiers, err));
}

static bool parse_frame(const char *text, struct frame *frame, struct err *err) {
    if (!frame_parse(text, strlen(text), frame))
        return err_set(err, ERR_INPUT, "\"%s\" is no frame such as 123#B1B2B3, with up to 8 bytes",
                       text_shown(text).text);
    return (!frame->extended && !frame->remote) ||
           err_set(err, ERR_INPUT, "the module sends only data frames with 11-bit identifiers");
}

bool mem_run_can_send(struct cli *cli, struct err *err) {
    struct frame frame;
    struct sdo_client client = { 0 };
    struct co401_identifiers identifiers;
    if (!parse_frame(cli->operands[0], &frame, err) || !find_identifiers(cli, &client, &identifiers, err) ||
        !co401_require_foreign(&identifiers, frame.id, err))
        return false;
    /* A port may lead to a machine whatever --bus says, so cli_require_yes does not serve. */
    if (!cli->dry_run && !cli->yes) {
        err_format(err, ERR_UNSAFE, "a frame can move a machine");
        return err_hint(err, "Add --yes to go ahead.");
    }
    struct co401_link link = { 0 };
    const bool ok = mem_open_serial(cli, &link, err) && (cli->dry_run || co401_send_frame(&link, &frame, err));
    co401_link_close(&link);
    if (!ok)
        return false;
    if (!cli->json) {
        printf("%s %s.\n", cli->dry_run ? "Would send" : "Sent", frame_format(&frame).text);
        return true;
    }
    cJSON *document = cJSON_CreateObject();
    cJSON_AddStringToObject(document, "frame", frame_format(&frame).text);
    cJSON_AddBoolToObject(document, "dry_run", cli->dry_run);
    return cli_print_json(document, err);
}

static bool print_frame(void *context, const struct frame *frame, struct err *err) {
    const struct cli *cli = context;
    const uint64_t time_us = (uint64_t)host_epoch_us();
    const struct frame_text text = frame_format(frame);
    if (cli->json)
        printf("{\"time\":%" PRIu64 ".%06" PRIu64 ",\"id\":%" PRIu32 ",\"data\":\"%s\"}\n", time_us / US_PER_S,
               time_us % US_PER_S, frame->id, strchr(text.text, '#') + 1);
    else
        printf("(%" PRIu64 ".%06" PRIu64 ") serial0 %s\n", time_us / US_PER_S, time_us % US_PER_S, text.text);
    return fflush(stdout) == 0 || err_errno(err, "cannot write to stdout");
}

static bool parse_watch(const struct cli *cli, struct co401_watch *watch, struct err *err) {
    if (cli->operand_count > CO401_WATCH_LIMIT)
        return err_set(err, ERR_INPUT, "at most %d identifiers can take turns", CO401_WATCH_LIMIT);
    for (size_t i = 0; i < cli->operand_count; i++) {
        const char *text = cli->operands[i];
        const char *digits = strncasecmp(text, "0x", 2) == 0 ? text + 2 : text;
        const size_t length = strlen(digits);
        uint32_t id = 0;
        if (length == 0 || length > 8 || !frame_scan_hex(digits, length, &id) || id > FRAME_STANDARD_ID_MAX)
            return err_set(err, ERR_INPUT, "\"%s\" is no hexadecimal identifier up to 7FF", text_shown(text).text);
        watch->ids[watch->id_count++] = (uint16_t)id;
    }
    return cli_number(cli, &mem_count_option, 1, UINT32_MAX, &watch->frame_limit, err) &&
           cli_duration(cli, &mem_for_option, &watch->duration_us, err) &&
           (watch->duration_us > 0 || !cli_flag(cli, &mem_for_option) ||
            err_set(err, ERR_INPUT, "--for must be longer than 0"));
}

static bool settle_ids(const struct co401_identifiers *identifiers, struct co401_watch *watch, struct err *err) {
    watch->former_id = co401_monitored_id(identifiers);
    if (watch->id_count == 0 && watch->former_id == 0)
        return err_set(err, ERR_INPUT, "name an identifier to watch, such as 185; the module cannot watch them all");
    if (watch->id_count == 0)
        watch->ids[watch->id_count++] = watch->former_id;
    for (size_t i = 0; i < watch->id_count; i++)
        if (!co401_require_foreign(identifiers, watch->ids[i], err))
            return false;
    return true;
}

/* The serial side can switch the slot off, but not give it back the identifier that it had while it was off. */
static bool restore_cob_id(struct sdo_client *client, uint32_t former, struct err *err) {
    const struct object object = object_at(CO401_MONITOR_PDO, 1);
    uint32_t present = 0;
    job_hold(client->bus->job);
    const bool ok = sdo_read_number(client, object, sizeof present, &present, err) &&
                    (present == former || sdo_write_number(client, object, sizeof former, former, SDO_SETTLED, err));
    job_release(client->bus->job);
    return ok;
}

bool mem_run_can_watch(struct cli *cli, struct err *err) {
    struct co401_watch watch = { .take = print_frame, .context = cli };
    struct sdo_client client = { 0 };
    struct co401_identifiers identifiers;
    struct co401_link link = { 0 };
    if (!parse_watch(cli, &watch, err) || !find_identifiers(cli, &client, &identifiers, err) ||
        !settle_ids(&identifiers, &watch, err) || !mem_open_serial(cli, &link, err))
        return false;
    if (watch.id_count > 1)
        job_warn(cli->job, "the module watches one identifier at a time, so these take turns and frames are missed");
    if (cli->dry_run)
        job_note(cli->job, "would change what the module monitors, and set it back afterwards");
    const bool ok = cli->dry_run || co401_watch(&link, &watch, err);
    co401_link_close(&link);
    struct err second;
    return (!client.bus || cli->dry_run || restore_cob_id(&client, identifiers.monitored, ok ? err : &second)) && ok;
}
