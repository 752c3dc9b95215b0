/* Commands for the memory of a CO401Memory1. */
#include "cli/cmd_mem.h"

#include "base/input.h"
#include "base/output.h"
#include "base/quantity.h"
#include "cli/options.h"
#include "devices/identify.h"

#include <inttypes.h>
#include <stdio.h>
#include <string.h>

#define SERIAL_PREFIX "serial:"

const struct cli_option mem_serial_option = { .name = "serial",
                                              .value = "TTY",
                                              .help = "The port on a CO401Memory1's serial side" };
const struct cli_option mem_baud_option = { .name = "baud",
                                            .value = "2400|4800|9600|19200|38400",
                                            .help = "The speed of that port (default 9600)" };
const struct cli_option mem_offset_option = { .name = "offset",
                                              .value = "N",
                                              .help = "The first byte in a CO401Memory1 (default 0)" };
static const struct cli_option length_option = { .name = "length",
                                                 .value = "N",
                                                 .help = "The number of bytes (default: up to the end)" };
static const struct cli_option salvage_option = { .name = "salvage",
                                                  .help = "Write the file even if the memory is damaged" };
static const struct cli_option acknowledge_option = { .name = "acknowledge",
                                                      .help = "Clear the banks' flags after showing them" };

static bool parse_bytes(const struct cli *cli, const struct cli_option *option, uint64_t *bytes, struct err *err) {
    const char *text = cli_value(cli, option);
    return !text || parse_size(text, bytes, err) || err_wrap(err, "--%s", option->name);
}

bool mem_span(const struct cli *cli, uint64_t length, struct co401_span *span, struct err *err) {
    uint64_t offset = 0;
    return parse_bytes(cli, &mem_offset_option, &offset, err) && co401_span_of(offset, length, span, err);
}

static bool parse_span(const struct cli *cli, struct co401_span *span, struct err *err) {
    if (!mem_span(cli, 1, span, err))
        return false;
    uint64_t length = CO401_SIZE - span->offset;
    return parse_bytes(cli, &length_option, &length, err) && co401_span_of(span->offset, length, span, err);
}

bool mem_open_serial(struct cli *cli, struct co401_link *link, struct err *err) {
    const char *path = cli_value(cli, &mem_serial_option);
    uint32_t baud = CO401_DEFAULT_BAUD;
    if (strncmp(path, SERIAL_PREFIX, strlen(SERIAL_PREFIX)) == 0)
        path += strlen(SERIAL_PREFIX);
    return cli_number(cli, &mem_baud_option, 1, UINT32_MAX, &baud, err) &&
           co401_link_over_serial(link, path, baud, cli->timeout_us, cli->job, err);
}

bool mem_open(struct cli *cli, struct sdo_client *client, struct co401_link *link, struct err *err) {
    if (cli_flag(cli, &mem_serial_option))
        return mem_open_serial(cli, link, err);
    if (cli_flag(cli, &mem_baud_option))
        return err_set(err, ERR_INPUT, "--baud is the speed of --serial; a CAN bus has --bitrate");
    if (!cli_client(cli, client, err) || !device_require(client, DEVICE_CO401MEMORY1, err))
        return false;
    co401_link_over_can(link, client);
    return true;
}

static cJSON *span_document(struct co401_span span) {
    cJSON *document = cJSON_CreateObject();
    cJSON_AddNumberToObject(document, "offset", span.offset);
    cJSON_AddNumberToObject(document, "length", span.length);
    return document;
}

static bool read_into(struct cli *cli, struct co401_span span, struct output *output, struct err *err) {
    struct sdo_client client;
    struct co401_link link = { 0 };
    uint8_t data[CO401_SIZE];
    bool is_complete = false;
    const bool is_sound = mem_open(cli, &client, &link, err) && co401_read(&link, span, data, &is_complete, err);
    co401_link_close(&link);
    if (!is_sound && (!is_complete || err->code != ERR_DAMAGED))
        return false;
    if (!is_sound && !cli_flag(cli, &salvage_option))
        return err_hint(err, "No file was written. --salvage writes the bytes as they are.");
    if (output && (!output_write(output, data, span.length, err) || !output_commit(output, err)))
        return false;
    return is_sound || (output && err_hint(err, "The file has the bytes as they were read."));
}

static bool run_read(struct cli *cli, struct err *err) {
    const char *path = cli_value(cli, &option_output);
    struct co401_span span;
    if (!path)
        return err_set(err, ERR_INPUT, "say where the bytes go: -o FILE, or -o - for stdout");
    const bool is_stdout = strcmp(path, "-") == 0;
    if (is_stdout && cli->json)
        return err_set(err, ERR_INPUT, "with -o - the bytes take stdout, so there is no room for --json");
    struct output *output = NULL;
    const bool ok = parse_span(cli, &span, err) &&
                    (cli->dry_run || (output = output_open(path, OUTPUT_DURABLE, err))) &&
                    read_into(cli, span, output, err);
    output_free(output);
    if (!ok || is_stdout)
        return ok;
    if (cli->json) {
        cJSON *document = span_document(span);
        cJSON_AddBoolToObject(document, "dry_run", cli->dry_run);
        return cli_print_json(document, err);
    }
    printf("%s %" PRIu32 " byte%s from offset %" PRIu32 " to %s.\n", cli->dry_run ? "Would save" : "Saved", span.length,
           span.length == 1 ? "" : "s", span.offset, text_shown(path).text);
    return true;
}

static bool report_update(const struct cli *cli, const struct co401_update *update, struct err *err) {
    const struct co401_span span = update->span;
    if (cli->json) {
        cJSON *document = span_document(span);
        cJSON_AddNumberToObject(document, "changed", update->due);
        cJSON_AddBoolToObject(document, "dry_run", cli->dry_run);
        return cli_print_json(document, err);
    }
    printf("%s %" PRIu32 " of %" PRIu32 " byte%s from offset %" PRIu32 ".\n", cli->dry_run ? "Would change" : "Changed",
           update->due, span.length, span.length == 1 ? "" : "s", span.offset);
    return true;
}

static bool permit_clearing(struct cli *cli, const struct co401_link *link, const struct co401_update *update,
                            struct err *err) {
    if (update->due == 0 || cli_flag(cli, &option_erase))
        return true;
    if (cli->dry_run) {
        job_warn(cli->job, "%s holds data, so a real run needs --erase", link->name);
        return true;
    }
    err_format(err, ERR_UNSAFE, "%s holds data, which clearing would erase", link->name);
    return err_hint(err, "Save them with `canmem mem read -o FILE`, then add --erase.");
}

static bool update_memory(struct cli *cli, struct co401_span span, const uint8_t *data, bool clears, struct err *err) {
    struct sdo_client client;
    struct co401_link link = { 0 };
    struct co401_update update;
    const bool ok = mem_open(cli, &client, &link, err) && co401_compare(&link, span, data, &update, err) &&
                    (!clears || permit_clearing(cli, &link, &update, err)) &&
                    (cli->dry_run || co401_apply(&link, &update, err));
    co401_link_close(&link);
    return ok && report_update(cli, &update, err);
}

/* Only the name says that a file is packed, as with -o. Other bytes go to the memory as they are. */
static bool load(const char *path, struct buffer *data, struct err *err) {
    if (!(text_has_suffix_nocase(path, ".gz") ? input_read_all : input_read_raw)(path, CO401_SIZE, data, err))
        return err->code == ERR_INPUT && err_hint(err, "It would go past the end of the memory.");
    return data->size > 0 || err_set(err, ERR_INPUT, "%s is empty", text_shown(path).text);
}

static bool run_write(struct cli *cli, struct err *err) {
    struct buffer data = { 0 };
    struct co401_span span;
    const bool ok = load(cli->operands[0], &data, err) && mem_span(cli, data.size, &span, err) &&
                    update_memory(cli, span, data.data, false, err);
    buffer_free(&data);
    return ok;
}

static bool run_clear(struct cli *cli, struct err *err) {
    uint8_t blank[CO401_SIZE];
    struct co401_span span;
    memset(blank, CO401_BLANK, sizeof blank);
    return parse_span(cli, &span, err) && update_memory(cli, span, blank, true, err);
}

static bool print_status(const struct cli *cli, const struct co401_status *status, struct err *err) {
    struct facts facts;
    facts_init(&facts);
    co401_status_facts(status, &facts);
    const bool ok =
        (!facts.failed || err_no_memory(err)) && (!cli->json || cli_print_json(cJSON_Duplicate(facts.json, true), err));
    if (ok && !cli->json)
        (void)fputs(buffer_text(&facts.text), stdout);
    facts_free(&facts);
    return ok;
}

static bool acknowledge(struct cli *cli, struct co401_link *link, struct co401_status *status, struct err *err) {
    for (unsigned bank = 0; bank < CO401_BANKS; bank++) {
        if (!status->banks[bank])
            continue;
        if (!cli->dry_run && !link->ops->acknowledge(link, bank, err))
            return false;
        job_note(cli->job, "%s the flags of bank %u", cli->dry_run ? "would clear" : "cleared", bank + 1);
    }
    return link->ops->status(link, status, err);
}

static bool run_status(struct cli *cli, struct err *err) {
    struct sdo_client client;
    struct co401_link link = { 0 };
    struct co401_status status;
    const bool ok = mem_open(cli, &client, &link, err) && link.ops->status(&link, &status, err) &&
                    print_status(cli, &status, err) &&
                    (!cli_flag(cli, &acknowledge_option) || acknowledge(cli, &link, &status, err)) &&
                    co401_require_health(&link, &status, err);
    co401_link_close(&link);
    return ok;
}

#define OPTIONS(...) ((const struct cli_option *const[]){ __VA_ARGS__, &mem_serial_option, &mem_baud_option, NULL })
#define OWN_IDENTIFIERS                                                                                                \
    "The module's own identifiers can crash it, and are refused. Its serial side does not tell them, so give --node. " \
    "They are the factory's unless --bus is given too, over which they are then read."

const struct command mem_commands[] = {
    { .name = "mem read",
      .operands = "",
      .summary = "Save the memory of a CO401Memory1",
      .details = "Damaged memory exits 5, and gives no file without --salvage.",
      .examples = "canmem -b can0 -n 5 mem read -o memory.bin\n"
                  "canmem mem read --serial /dev/ttyUSB0 --offset 0x100 --length 16 -o -",
      .options = OPTIONS(&option_output, &mem_offset_option, &length_option, &salvage_option),
      .run = run_read },
    { .name = "mem write",
      .operands = "FILE",
      .min_operands = 1,
      .max_operands = 1,
      .summary = "Write a file into a CO401Memory1",
      .details = "Only the bytes that differ are written. They are read back, and both banks are checked. After an "
                 "interruption, run it again.",
      .examples = "canmem -b can0 -n 5 mem write parameters.bin --offset 4KiB",
      .options = OPTIONS(&mem_offset_option),
      .run = run_write },
    { .name = "mem status",
      .operands = "",
      .summary = "Show the banks and the supply of a CO401Memory1",
      .details = "Exits 5 if a bank is damaged.",
      .examples = "canmem -b can0 -n 5 mem status",
      .options = OPTIONS(&acknowledge_option),
      .run = run_status },
    { .name = "mem clear",
      .operands = "",
      .summary = "Fill a CO401Memory1 with zeros",
      .details = "It needs --erase, unless the bytes are blank already.",
      .examples = "canmem -b can0 -n 5 mem clear --erase",
      .options = OPTIONS(&option_erase, &mem_offset_option, &length_option),
      .run = run_clear },
    { .name = "mem can-send",
      .operands = "ID#DATA",
      .min_operands = 1,
      .max_operands = 1,
      .summary = "Send a CAN frame through a CO401Memory1's serial side",
      .details = "Devices obey the frame, so it needs --yes.\n" OWN_IDENTIFIERS,
      .examples = "canmem mem can-send 123#B1B2B3 --serial /dev/ttyUSB0 -n 5 --yes",
      .options = (const struct cli_option *const[]){ &mem_serial_option, &mem_baud_option, NULL },
      .run = mem_run_can_send },
    { .name = "mem can-watch",
      .operands = "[ID...]",
      .max_operands = ANY_NUMBER,
      .summary = "Show CAN frames through a CO401Memory1's serial side",
      .details =
          "IDs are hexadecimal. The module holds one frame of one identifier, so fast traffic has gaps, and "
          "several IDs take turns. With --bus and no ID, it shows what the module monitors already.\n" OWN_IDENTIFIERS,
      .examples = "canmem mem can-watch 123 --serial /dev/ttyUSB0 -n 5 --for 10s",
      .options = OPTIONS(&mem_for_option, &mem_count_option),
      .run = mem_run_can_watch },
    { 0 },
};
