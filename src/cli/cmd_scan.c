#include "cli/cli.h"
#include "devices/info.h"
#include "devices/scan.h"

#include <stdio.h>

static cJSON *text_or_null(const char *text) {
    return text && *text ? cJSON_CreateString(text) : cJSON_CreateNull();
}

static cJSON *number_or_null(bool is_known, uint32_t number) {
    return is_known ? cJSON_CreateNumber(number) : cJSON_CreateNull();
}

static cJSON *scan_json(const struct scan *scan) {
    cJSON *document = cJSON_CreateObject();
    cJSON *nodes = cJSON_AddArrayToObject(document, "nodes");
    for (const struct scanned_node *found = scan->nodes; found < scan->nodes + scan->count; found++) {
        cJSON *node = cJSON_CreateObject();
        cJSON_AddItemToArray(nodes, node);
        cJSON_AddNumberToObject(node, "node", found->node);
        cJSON_AddItemToObject(node, "device", text_or_null(device_model_name(found->identity.model)));
        cJSON_AddItemToObject(node, "name", text_or_null(found->identity.name));
        cJSON_AddItemToObject(node, "device_type", number_or_null(found->is_identified, found->identity.device_type));
        for (size_t i = 0; i < IDENTITY_FIELDS; i++)
            cJSON_AddItemToObject(node, identity_field_key((enum identity_field)i),
                                  number_or_null(i < found->identity_object.count, found->identity_object.fields[i]));
        cJSON_AddStringToObject(node, "state", nmt_state_name(found->state));
        cJSON_AddBoolToObject(node, "duplicate", found->has_twin);
    }
    return document;
}

static void print_code(bool is_known, uint32_t code) {
    if (is_known)
        printf("  %08X", code);
    else
        printf("  %-8s", "-");
}

static void print_node(const struct scanned_node *found) {
    const char *model = device_model_name(found->identity.model);
    printf("%4u  %-12s", found->node, model ? model : "-");
    print_code(found->is_identified, found->identity.device_type);
    for (size_t i = 0; i < IDENTITY_FIELDS; i++)
        print_code(i < found->identity_object.count, found->identity_object.fields[i]);
    printf("  %s", found->has_twin ? "(two devices)" : text_shown(found->identity.name).text);
    if (found->state != NMT_UNKNOWN)
        printf(" (%s)", nmt_state_name(found->state));
    putchar('\n');
}

static bool report_scan(const struct cli *cli, const struct scan *scan, struct err *err) {
    if (scan->count == 0)
        job_warn(cli->job, "no node answers; check the bit rate, the wiring and the devices' power");
    else if (!cli->json)
        puts("NODE  DEVICE        TYPE      VENDOR    PRODUCT   REVISION  SERIAL    NAME");
    for (size_t i = 0; i < scan->count && !cli->json; i++)
        print_node(&scan->nodes[i]);
    for (const struct scanned_node *found = scan->nodes; found < scan->nodes + scan->count; found++) {
        if (found->has_twin)
            job_warn(cli->job, "two devices answer as node %u; disconnect one, and give the other a node ID of its own",
                     found->node);
        if (found->err.code != ERR_NONE)
            job_warn(cli->job, "%s", found->err.text);
    }
    return !cli->json || cli_print_json(scan_json(scan), err);
}

static bool run_scan(struct cli *cli, struct err *err) {
    struct scan scan = { 0 };
    struct bus *bus = cli_bus(cli, err);
    const bool ok = bus && scan_run(bus, cli->timeout_us, &scan, err) && report_scan(cli, &scan, err);
    scan_free(&scan);
    return ok;
}

static bool run_info(struct cli *cli, struct err *err) {
    struct sdo_client client;
    struct facts facts;
    facts_init(&facts);
    bool ok = cli_client(cli, &client, err) && device_info(&client, &facts, err);
    if (ok && cli->json) {
        ok = cli_print_json(facts.json, err);
        facts.json = NULL;
    } else if (ok) {
        fputs(buffer_text(&facts.text), stdout);
    }
    facts_free(&facts);
    return ok;
}

const struct command scan_commands[] = {
    { .name = "scan",
      .summary = "List the nodes on a bus",
      .details = "Asks all 127 nodes at once, and waits for one --timeout. A stopped node answers no SDO, so it shows "
                 "only if it sends a heartbeat. Codes are hexadecimal.",
      .examples = "canmem -b can0 scan\ncanmem -b slcan:/dev/ttyACM0 --bitrate 250k scan --timeout 200ms",
      .run = run_scan },
    { .name = "info",
      .summary = "Show a device's identity, state and errors",
      .examples = "canmem -b can0 -n 32 info",
      .run = run_info },
    { 0 },
};
