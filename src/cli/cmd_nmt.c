#include "cli/cli.h"
#include "sdo_client/nmt.h"
#include "sdo_client/nmt_state.h"

#include <stdio.h>

static const struct cli_option option_all = { .name = "all", .help = "Address every node on the bus" };
static const struct cli_option *const nmt_options[] = { &option_all, NULL };

static bool report(const struct cli *cli, bool to_all, struct err *err) {
    const char *verb = cli->command->name + sizeof "nmt";
    if (cli->json) {
        cJSON *document = cJSON_CreateObject();
        cJSON_AddStringToObject(document, "command", verb);
        cJSON_AddItemToObject(document, "node", to_all ? cJSON_CreateNull() : cJSON_CreateNumber(cli->node));
        cJSON_AddBoolToObject(document, "dry_run", cli->dry_run);
        return cli_print_json(document, err);
    }
    if (cli->dry_run && to_all)
        printf("Would send NMT %s to all nodes.\n", verb);
    else if (cli->dry_run)
        printf("Would send NMT %s to node %u.\n", verb, cli->node);
    return true;
}

static bool send_command(struct cli *cli, enum nmt_command command, struct err *err) {
    const bool to_all = cli_flag(cli, &option_all);
    const bool is_reset = command == NMT_RESET_NODE || command == NMT_RESET_COMMUNICATION;
    struct sdo_client client;
    if (to_all && cli->node_given)
        return err_set(err, ERR_INPUT, "--all and --node contradict each other");
    if (!cli_client(cli, &client, err))
        return false;
    if (cli->dry_run)
        return report(cli, to_all, err);
    if (!is_reset)
        return nmt_send(client.bus, command, to_all ? NMT_ALL_NODES : cli->node, err) && report(cli, to_all, err);
    return (to_all ? nmt_reset_all(client.bus, command, cli->timeout_us, err)
                   : nmt_reset(&client, command, cli->node, err)) &&
           report(cli, to_all, err);
}

static bool run_state(struct cli *cli, struct err *err) {
    struct sdo_client client;
    struct nmt_finding finding;
    if (!cli_client(cli, &client, err) || !nmt_find_state(&client, &finding, err))
        return false;
    if (finding.state == NMT_UNKNOWN)
        job_note(cli->job, "node %u: %s", cli->node, finding.why_unknown);
    if (!cli->json) {
        puts(nmt_state_name(finding.state));
        return true;
    }
    cJSON *document = cJSON_CreateObject();
    cJSON_AddNumberToObject(document, "node", cli->node);
    cJSON_AddStringToObject(document, "state", nmt_state_name(finding.state));
    cJSON_AddItemToObject(document, "source", finding.source ? cJSON_CreateString(finding.source) : cJSON_CreateNull());
    return cli_print_json(document, err);
}

static bool run_start(struct cli *cli, struct err *err) {
    return send_command(cli, NMT_START, err);
}

static bool run_stop(struct cli *cli, struct err *err) {
    return send_command(cli, NMT_STOP, err);
}

static bool run_preop(struct cli *cli, struct err *err) {
    return send_command(cli, NMT_ENTER_PRE_OPERATIONAL, err);
}

static bool run_reset(struct cli *cli, struct err *err) {
    return send_command(cli, NMT_RESET_NODE, err);
}

static bool run_reset_comm(struct cli *cli, struct err *err) {
    return send_command(cli, NMT_RESET_COMMUNICATION, err);
}

const struct command nmt_commands[] = {
    { .name = "nmt start",
      .summary = "Make a node operational",
      .details = "NMT commands have no confirmation, so this succeeds whether or not the node is there.",
      .examples = "canmem -b can0 -n 32 nmt start\ncanmem -b can0 nmt start --all",
      .options = nmt_options,
      .run = run_start },
    { .name = "nmt stop",
      .summary = "Stop a node",
      .details = "A stopped node answers no SDO until \"nmt preop\", \"nmt start\" or a reset.",
      .examples = "canmem -b can0 -n 32 nmt stop",
      .options = nmt_options,
      .run = run_stop },
    { .name = "nmt preop",
      .summary = "Make a node pre-operational",
      .details = "A pre-operational node answers SDO, but neither sends nor takes PDOs.",
      .examples = "canmem -b can0 -n 32 nmt preop",
      .options = nmt_options,
      .run = run_preop },
    { .name = "nmt reset",
      .summary = "Reset a node, and wait for it",
      .details = "Waits up to 10 s for the node to come up again.",
      .examples = "canmem -b can0 -n 32 nmt reset",
      .options = nmt_options,
      .run = run_reset },
    { .name = "nmt reset-comm",
      .summary = "Reset a node's communication, and wait for it",
      .details = "Waits up to 10 s for the node to come up again.",
      .examples = "canmem -b can0 -n 32 nmt reset-comm",
      .options = nmt_options,
      .run = run_reset_comm },
    { .name = "nmt state",
      .summary = "Print a node's NMT state",
      .details = "Listens for a heartbeat, or for the answer to a master's guarding. It sends a guard request only if "
                 "the guard time (100C) is 0: otherwise one request would start life guarding, and the silence after "
                 "it would switch outputs off. Then the state is \"unknown\".",
      .examples = "canmem -b can0 -n 32 nmt state",
      .run = run_state },
    { 0 },
};
