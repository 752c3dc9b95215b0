#include "base/quantity.h"
#include "cli/cli.h"
#include "devices/cr2512/io_drive.h"
#include "devices/identify.h"

#include <stdio.h>

static const struct cli_option option_for = { .name = "for",
                                              .value = "TIME",
                                              .help = "How long the outputs stay on (default: until interrupted)" };

static const char *mode_name(const struct io_channels *channels, unsigned channel) {
    const char *name = cr2512_mode_name(channel, channels->modes[channel]);
    return name ? name : "unknown";
}

static void add_currents(cJSON *document, const uint32_t currents_ma[CR2512_PAIRS]) {
    cJSON *list = cJSON_AddArrayToObject(document, "currents");
    for (int pair = 0; pair < CR2512_PAIRS; pair++) {
        cJSON *item = cJSON_CreateObject();
        cJSON_AddItemToArray(list, item);
        cJSON_AddItemToObject(item, "channels", cJSON_CreateIntArray((int[]){ 2 * pair + 1, 2 * pair + 2 }, 2));
        cJSON_AddNumberToObject(item, "mA", currents_ma[pair]);
    }
}

static cJSON *add_channel(cJSON *list, const struct io_channels *channels, unsigned channel) {
    cJSON *item = cJSON_CreateObject();
    cJSON_AddItemToArray(list, item);
    cJSON_AddNumberToObject(item, "channel", channel + 1);
    cJSON_AddStringToObject(item, "mode", mode_name(channels, channel));
    return item;
}

static void print_currents(const struct io_channels *channels, const uint32_t currents_ma[CR2512_PAIRS]) {
    for (unsigned pair = 0; pair < CR2512_PAIRS; pair++)
        printf("Channels %u+%u  %4u mA  (%s, %s)\n", 2 * pair + 1, 2 * pair + 2, currents_ma[pair],
               mode_name(channels, 2 * pair), mode_name(channels, 2 * pair + 1));
}

static bool run_get(struct cli *cli, struct err *err) {
    struct sdo_client client;
    struct io_channels channels;
    struct io_readings readings;
    if (!cli_client(cli, &client, err) || !device_require(&client, DEVICE_CR2512, err) ||
        !io_read_channels(&client, &channels, err) || !io_read(&client, &readings, err))
        return false;
    if (!cli->json) {
        print_currents(&channels, readings.currents_ma);
        for (unsigned input = 0; input < CR2512_INPUTS; input++)
            printf("Channel %-4u  %7s  (%s)\n", CR2512_OUTPUTS + input + 1, readings.inputs >> input & 1 ? "on" : "off",
                   mode_name(&channels, CR2512_OUTPUTS + input));
        return true;
    }
    cJSON *document = cJSON_CreateObject();
    cJSON_AddNumberToObject(document, "node", cli->node);
    cJSON *inputs = cJSON_AddArrayToObject(document, "inputs");
    for (unsigned input = 0; input < CR2512_INPUTS; input++)
        cJSON_AddBoolToObject(add_channel(inputs, &channels, CR2512_OUTPUTS + input), "on",
                              (readings.inputs >> input & 1) != 0);
    add_currents(document, readings.currents_ma);
    return cli_print_json(document, err);
}

static unsigned value_of(const struct io_channels *channels, const struct io_outputs *outputs, unsigned channel) {
    return channels->modes[channel] == CR2512_MODE_BINARY ? (outputs->binary >> channel & 1u)
                                                          : io_output_value(outputs, channel);
}

static void describe(const struct io_channels *channels, const struct io_drive *drive, struct buffer *text) {
    for (unsigned channel = 0; channel < CR2512_OUTPUTS; channel++) {
        const unsigned value = value_of(channels, &drive->outputs, channel);
        if (!(drive->outputs.given >> channel & 1))
            continue;
        buffer_printf(text, "%schannel %u ", text->size ? ", " : "", channel + 1);
        if (value == 0 || channels->modes[channel] == CR2512_MODE_BINARY)
            buffer_append_text(text, value ? "on" : "off");
        else if (channels->modes[channel] == CR2512_MODE_PWM)
            buffer_printf(text, "at %g%%", value / 10.0);
        else
            buffer_printf(text, "at %u mA", value);
    }
    if (drive->duration_us == IO_UNTIL_STOPPED)
        buffer_append_text(text, ", until interrupted");
    else
        buffer_printf(text, ", for %s", format_duration(drive->duration_us).text);
}

static bool report_set(const struct cli *cli, const struct io_channels *channels, const struct io_drive *drive,
                       struct err *err) {
    if (!cli->json) {
        if (drive->has_currents)
            print_currents(channels, drive->currents_ma);
        return true;
    }
    cJSON *document = cJSON_CreateObject();
    cJSON_AddNumberToObject(document, "node", cli->node);
    cJSON_AddBoolToObject(document, "dry_run", cli->dry_run);
    cJSON *outputs = cJSON_AddArrayToObject(document, "outputs");
    for (unsigned channel = 0; channel < CR2512_OUTPUTS; channel++)
        if (drive->outputs.given >> channel & 1)
            cJSON_AddNumberToObject(add_channel(outputs, channels, channel), "value",
                                    value_of(channels, &drive->outputs, channel));
    if (drive->has_currents)
        add_currents(document, drive->currents_ma);
    else
        cJSON_AddNullToObject(document, "currents");
    return cli_print_json(document, err);
}

static bool check_usage(struct cli *cli, struct io_drive *drive, struct err *err) {
    for (size_t i = 0; i < cli->operand_count; i++)
        if (!io_parse_channel(cli->operands[i], &(unsigned){ 0 }, &(const char *){ NULL }, err))
            return false;
    return cli_duration(cli, &option_for, &drive->duration_us, err) &&
           (drive->duration_us > 0 || err_set(err, ERR_INPUT, "--for must be above 0")) &&
           (cli->dry_run || cli_require_yes(cli, "this switches outputs, which can move the machine", err));
}

static bool run_set(struct cli *cli, struct err *err) {
    struct sdo_client client;
    struct io_channels channels;
    struct io_drive drive = { .duration_us = IO_UNTIL_STOPPED };
    if (!check_usage(cli, &drive, err) || !cli_recovered_client(cli, &client, err) ||
        !device_require(&client, DEVICE_CR2512, err) || !io_read_channels(&client, &channels, err))
        return false;
    for (size_t i = 0; i < cli->operand_count; i++)
        if (!io_parse_output(cli->operands[i], &channels, &drive.outputs, err))
            return false;
    if (!io_drive_prepare(&client, &drive, err))
        return false;
    struct buffer text = { 0 };
    describe(&channels, &drive, &text);
    if (cli->dry_run && !cli->json)
        printf("Would set node %u: %s.\n", cli->node, buffer_text(&text));
    else if (!cli->dry_run)
        job_note(cli->job, "node %u: %s", cli->node, buffer_text(&text));
    buffer_free(&text);
    return (cli->dry_run || io_drive_run(&client, &drive, err)) && report_set(cli, &channels, &drive, err);
}

static const struct cli_option *const set_options[] = { &option_for, NULL };

const struct command io_commands[] = {
    { .name = "io get",
      .summary = "Show a CR2512's inputs and output currents",
      .examples = "canmem -b can0 -n 33 io get",
      .run = run_get },
    { .name = "io set",
      .operands = "CHANNEL=VALUE...",
      .min_operands = 1,
      .max_operands = CR2512_OUTPUTS,
      .summary = "Drive a CR2512's outputs for a while",
      .details =
          "A binary output takes on or off, a PWM output 500 (per mille) or 50%, and a current-controlled one 800mA or "
          "0.8A. All other outputs are off. The module's watchdog is armed meanwhile, so the outputs drop within "
          "0.5 s even if this program is killed. Afterwards they are off and its settings are as they were. It "
          "needs --yes on a real bus.",
      .examples = "canmem -b can0 -n 33 io set 1=on 3=50% 6=800mA --for 5s --yes",
      .options = set_options,
      .run = run_set },
    { 0 },
};
