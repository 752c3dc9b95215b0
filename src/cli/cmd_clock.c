#include "base/civil_time.h"
#include "cli/cli.h"
#include "devices/identify.h"

#include <stdio.h>
#include <strings.h>

static const struct cli_option from_option = { .name = "from",
                                               .value = "NODE",
                                               .help = "Take the time from this node's clock" };
static const struct cli_option *const set_options[] = { &from_option, NULL };

static const struct device_clock *find_clock(struct sdo_client *client, bool will_write, struct err *err) {
    struct identity identity;
    if (!(will_write ? device_identify_alone : device_identify)(client, &identity, err))
        return NULL;
    const struct device_driver *driver = device_driver(identity.model);
    if (driver && driver->clock)
        return driver->clock;
    err_format(err, ERR_UNSAFE, "node %u (%s) has no clock that canmem knows; find one with canmem scan", client->node,
               identity.name[0] ? text_shown(identity.name).text : "no name");
    return NULL;
}

static cJSON *time_json(const struct clock_reading *reading) {
    return reading->is_valid ? cJSON_CreateString(civil_format(reading->civil_us).text) : cJSON_CreateNull();
}

static void begin_report(struct facts *report, const struct cli *cli, const struct clock_reading *reading) {
    facts_init(report);
    facts_put(report, report->json, "node", cJSON_CreateNumber(cli->node));
    facts_put(report, report->json, "time", time_json(reading));
    facts_put(report, report->json, "drift_ms", cJSON_CreateNumber((double)clock_drift_ms(reading)));
}

static bool print_report(struct facts *report, struct err *err) {
    cJSON *document = report->failed ? NULL : report->json;
    if (document)
        report->json = NULL;
    facts_free(report);
    return cli_print_json(document, err);
}

static bool require_valid(const struct sdo_client *client, const struct clock_reading *reading, struct err *err) {
    return reading->is_valid ||
           err_set(err, ERR_DAMAGED, "the clock of node %u shows no valid time; set it with canmem clock set now",
                   client->node);
}

static bool run_get(struct cli *cli, struct err *err) {
    struct sdo_client client;
    struct clock_reading reading;
    const struct device_clock *clock = cli_client(cli, &client, err) ? find_clock(&client, false, err) : NULL;
    if (!clock || !clock->read(&client, &reading, err) || !require_valid(&client, &reading, err))
        return false;
    if (!cli->json) {
        puts(civil_format(reading.civil_us).text);
        return true;
    }
    struct facts report;
    begin_report(&report, cli, &reading);
    return print_report(&report, err);
}

static bool report_set(const struct cli *cli, const struct clock_reading *before, const struct clock_reading *after,
                       struct err *err) {
    if (!cli->json) {
        if (cli->dry_run || !cli->quiet)
            printf("%s the clock of node %u from %s to %s\n", cli->dry_run ? "Would set" : "Set", cli->node,
                   before->is_valid ? civil_format(before->civil_us).text : "no valid time",
                   civil_format(after->civil_us).text);
        return true;
    }
    struct facts report;
    begin_report(&report, cli, after);
    facts_put(&report, report.json, "previous", time_json(before));
    facts_put(&report, report.json, "dry_run", cJSON_CreateBool(cli->dry_run));
    return print_report(&report, err);
}

static bool check_year(const struct device_clock *clock, int64_t civil_us, struct err *err) {
    const int year = civil_from_us(civil_us).year;
    return (year >= clock->first_year && year <= clock->last_year) ||
           err_set(err, ERR_INPUT, "the clock holds the years %d to %d, not %d", clock->first_year, clock->last_year,
                   year);
}

/* Two devices at the source could give a mix of two times. */
static bool read_source(const struct sdo_client *target, uint8_t node, struct clock_reading *reading, struct err *err) {
    struct sdo_client source;
    sdo_client_init(&source, target->bus, node, target->timeout_us);
    bus_set_filter(source.bus, node_filter(node));
    const struct device_clock *clock = find_clock(&source, true, err);
    const bool ok = clock && (clock->read_exactly ? clock->read_exactly : clock->read)(&source, reading, err) &&
                    require_valid(&source, reading, err);
    bus_set_filter(source.bus, node_filter(target->node));
    return ok;
}

static bool parse_source(const struct cli *cli, uint32_t *from, struct err *err) {
    if (!cli_number(cli, &from_option, 1, NODE_ID_MAX, from, err))
        return false;
    if ((*from != 0) == (cli->operand_count > 0))
        return err_set(err, ERR_INPUT, "clock set needs just one of: a time, now, or --from NODE");
    return *from != cli->node ||
           err_set(err, ERR_INPUT, "--from names node %u itself; give the node to be set with --node", cli->node);
}

static bool run_set(struct cli *cli, struct err *err) {
    uint32_t from = 0;
    if (!parse_source(cli, &from, err))
        return false;
    const bool is_given = from == 0 && strcasecmp(cli->operands[0], "now") != 0;
    struct clock_reading after = { .is_valid = true };
    if (is_given && !civil_parse(cli->operands[0], &after.civil_us, NULL, err))
        return err_hint(err, "For this computer's time, give: now");
    struct sdo_client client;
    if (!cli_client(cli, &client, err) || (from != 0 && !read_source(&client, (uint8_t)from, &after, err)))
        return false;
    /* TIME is the time at this moment, however long the rest takes. */
    const int64_t start_us = bus_civil_us(client.bus);
    if (!is_given)
        after.civil_us = start_us + after.ahead_us;
    const int64_t ahead_us = after.ahead_us = after.civil_us - start_us;

    struct clock_reading before;
    const struct device_clock *clock = find_clock(&client, true, err);
    if (!clock || !check_year(clock, after.civil_us, err) || !clock->read(&client, &before, err) ||
        (clock->advise && !clock->advise(&client, &before, ahead_us, err)))
        return false;
    return (cli->dry_run || clock->set(&client, ahead_us, &after, err)) && report_set(cli, &before, &after, err);
}

const struct command clock_commands[] = {
    { .name = "clock get",
      .summary = "Print the time on a device's clock",
      .examples = "canmem -b can0 clock get",
      .run = run_get },
    { .name = "clock set",
      .operands = "[TIME|now]",
      .max_operands = 1,
      .summary = "Set a device's clock, and read it back",
      .details = "The clock has no zone. now is this computer's local time, or on sim: the virtual network's.",
      .examples = "canmem -b can0 clock set now\ncanmem -b can0 clock set 2024-05-06T07:08:09\n"
                  "canmem -b can0 -n 32 clock set --from 2",
      .options = set_options,
      .run = run_set },
    { 0 },
};
