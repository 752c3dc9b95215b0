/* The SYNC producer. */
#include "base/quantity.h"
#include "canopen/protocol.h"
#include "cli/cli.h"

#include <inttypes.h>
#include <stdio.h>

#define PERIOD_MIN_US US_PER_MS
#define PERIOD_MAX_US (3600 * US_PER_S)

static const struct cli_option every_option = { .name = "every",
                                                .value = "TIME",
                                                .help = "The period, from 1ms to 1h" };
static const struct cli_option for_option = { .name = "for",
                                              .value = "TIME",
                                              .help = "How long to go on (default: until interrupted)" };

struct sync_run {
    uint64_t period_us;
    uint64_t span_us; /* BUS_FOREVER without --for */
    uint64_t sent, missed;
};

/* Each SYNC has its slot, counted from the start, so lateness does not add up. Slots that have passed stay empty,
 * since a burst would make devices act several times at once. */
static bool produce(struct bus *bus, struct sync_run *run, struct err *err) {
    const uint64_t start_us = bus_now_us(bus);
    for (uint64_t slot = 0; slot * run->period_us < run->span_us;) {
        if (!bus_send(bus, &(struct frame){ .id = COB_SYNC }, err))
            return false;
        run->sent++;
        const uint64_t next_us = ++slot * run->period_us;
        if (!bus_wait_until(bus, start_us + (next_us < run->span_us ? next_us : run->span_us), err))
            return false;
        const uint64_t elapsed_us = bus_now_us(bus) - start_us;
        for (; (slot + 1) * run->period_us <= elapsed_us && slot * run->period_us < run->span_us; slot++)
            run->missed++;
    }
    return true;
}

static bool report(const struct cli *cli, const struct sync_run *run, struct err *err) {
    const bool is_endless = cli->dry_run && run->span_us == BUS_FOREVER;
    if (run->missed > 0)
        job_warn(cli->job, "the host or the bus was too slow for %" PRIu64 " of the SYNCs, which were left out",
                 run->missed);
    if (cli->json) {
        cJSON *document = cJSON_CreateObject();
        cJSON_AddBoolToObject(document, "dry_run", cli->dry_run);
        cJSON_AddNumberToObject(document, "period_us", (double)run->period_us);
        cJSON_AddItemToObject(document, "frames",
                              is_endless ? cJSON_CreateNull() : cJSON_CreateNumber((double)run->sent));
        cJSON_AddNumberToObject(document, "missed", (double)run->missed);
        return cli_print_json(document, err);
    }
    const struct quantity_text period = format_duration(run->period_us);
    const char *plural = run->sent == 1 ? "" : "s";
    if (is_endless)
        printf("Would send SYNC every %s until interrupted.\n", period.text);
    else if (cli->dry_run)
        printf("Would send %" PRIu64 " SYNC%s, one every %s.\n", run->sent, plural, period.text);
    else
        job_note(cli->job, "Sent %" PRIu64 " SYNC%s, one every %s.", run->sent, plural, period.text);
    return true;
}

static bool run_sync(struct cli *cli, struct err *err) {
    struct sync_run run = { .span_us = BUS_FOREVER };
    if (!cli_duration(cli, &every_option, &run.period_us, err) || !cli_duration(cli, &for_option, &run.span_us, err))
        return false;
    if (run.period_us < PERIOD_MIN_US || run.period_us > PERIOD_MAX_US)
        return err_set(err, ERR_INPUT, "give --every a period from 1ms to 1h, such as 20ms");
    const bool is_endless = run.span_us == BUS_FOREVER;
    struct bus *bus = cli_bus(cli, err);
    if (!bus)
        return false;
    if (is_endless && bus->is_virtual) {
        err_format(err, ERR_INPUT, "a virtual network's clock would race for ever; give --for a time");
        return err_hint(err, "For a SYNC that lasts, use `canmem sim set DIR bus sync=%s`.",
                        format_duration(run.period_us).text);
    }
    if (cli->dry_run)
        run.sent = is_endless ? 0 : (run.span_us + run.period_us - 1) / run.period_us;
    else if (!produce(bus, &run, err) && !(is_endless && err->code == ERR_INTERRUPTED))
        return false;
    return report(cli, &run, err);
}

const struct command sync_commands[] = {
    { .name = "sync",
      .summary = "Produce SYNC",
      .details =
          "Sends an empty frame on 0x080, the first at once. Devices answer with their synchronous PDOs, and act\n"
          "on those that they have received. Without --for, Ctrl-C is the normal end; a virtual bus needs --for.",
      .examples = "canmem -b can0 sync --every 20ms\n"
                  "canmem -b sim:net sync --every 10ms --for 2s",
      .options = (const struct cli_option *const[]){ &every_option, &for_option, NULL },
      .run = run_sync },
    { 0 },
};
