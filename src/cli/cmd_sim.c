/* The table of sim commands, and those that make and show a virtual network. */
#include "base/civil_time.h"
#include "base/host_clock.h"
#include "base/quantity.h"
#include "base/text.h"
#include "cli/cli.h"
#include "cli/cmd_serve.h"
#include "cli/cmd_sim_control.h"
#include "cli/sim_report.h"

#include <stdio.h>

static const struct cli_option start_option = { .name = "start",
                                                .value = "TIME",
                                                .help = "What the network's clock shows at first (default: now)" };

static bool show_status(struct cli *cli, struct sim_folder *folder, struct err *err) {
    if (cli->json)
        return cli_print_json(sim_status_json(folder), err);
    sim_print_status(folder);
    return true;
}

static bool run_status(struct cli *cli, struct err *err) {
    return sim_run_in_folder(cli, show_status, err);
}

static bool report_dry_run(const struct cli *cli, const struct sim_setup *setup, struct err *err) {
    const struct civil_text start = civil_format(setup->start_civil_us);
    if (!cli->json) {
        printf("Would create %s at %s, with its clock at %s:\n", text_shown(cli->operands[0]).text,
               format_bitrate(setup->bitrate).text, start.text);
        for (size_t i = 0; i < setup->node_count; i++)
            printf("  node %d, a %s\n", setup->nodes[i].id, setup->nodes[i].model->name);
        return true;
    }
    cJSON *document = cJSON_CreateObject();
    bool ok = cJSON_AddTrueToObject(document, "dry_run") && cJSON_AddStringToObject(document, "time", start.text) &&
              cJSON_AddNumberToObject(document, "bitrate", setup->bitrate);
    cJSON *nodes = cJSON_AddArrayToObject(document, "nodes");
    for (size_t i = 0; ok && nodes && i < setup->node_count; i++) {
        cJSON *item = cJSON_CreateObject();
        ok = cJSON_AddItemToArray(nodes, item) && cJSON_AddNumberToObject(item, "node", setup->nodes[i].id) &&
             cJSON_AddStringToObject(item, "model", setup->nodes[i].model->name);
    }
    if (ok && nodes)
        return cli_print_json(document, err);
    cJSON_Delete(document);
    return err_no_memory(err);
}

static bool create(struct cli *cli, const struct sim_setup *setup, struct err *err) {
    const char *path = cli->operands[0];
    struct sim_folder *folder = sim_folder_create(path, setup, err);
    if (!folder)
        return false;
    job_note(cli->job, "Created a virtual network. Use it with --bus sim:%s", text_shown(path).text);
    sim_note_silent_nodes(folder, cli->job);
    const bool ok = !cli->json || cli_print_json(sim_status_json(folder), err);
    sim_folder_free(folder);
    return ok;
}

static bool run_create(struct cli *cli, struct err *err) {
    struct sim_node_spec nodes[SIM_NODES_MAX];
    struct sim_setup setup = { .nodes = nodes,
                               .node_count = cli->operand_count - 1,
                               .bitrate = cli->bitrate ? cli->bitrate : SIM_DEFAULT_BITRATE,
                               .start_civil_us = host_civil_us() };
    if (!sim_node_specs_parse(cli->operands + 1, setup.node_count, nodes, err))
        return false;
    const char *start = cli_value(cli, &start_option);
    if (start && !civil_parse(start, &setup.start_civil_us, NULL, err))
        return err_wrap(err, "--start");
    if (cli->dry_run)
        return sim_folder_check_setup(cli->operands[0], &setup, err) && report_dry_run(cli, &setup, err);
    return create(cli, &setup, err);
}

static const struct cli_option *const create_options[] = { &start_option, NULL };
static const struct cli_option *const eject_options[] = { &sim_copy_option, NULL };

const struct command sim_commands[] = {
    { .name = "sim create",
      .operands = "DIR [MODEL@NODE...]",
      .min_operands = 1,
      .max_operands = ANY_NUMBER,
      .summary = "Make a virtual network in a folder",
      .details = "Other commands reach it with --bus sim:DIR, and it stays powered between them. An unknown MODEL is\n"
                 "answered with the list of models. A cr3101 comes with an empty 16 MiB card, the image DIR/NODE.img.\n"
                 "MODEL may also be any device's file, ending in .eds or .dcf, which is copied into the folder.\n"
                 "--bitrate sets the bus and its devices; the default is 125k.",
      .examples = "canmem sim create net cr3101@32\n"
                  "canmem sim create bench drive.eds@9 valve.dcf@10\n"
                  "canmem sim create rig cr3101@32 cr3101@33 --bitrate 250k --start 2024-05-06T07:00",
      .options = create_options,
      .run = run_create },
    { .name = "sim status",
      .operands = "DIR",
      .min_operands = 1,
      .max_operands = 1,
      .summary = "Show a virtual network's clock, nodes, LEDs and settings",
      .examples = "canmem sim status net",
      .run = run_status },
    { .name = "sim set",
      .operands = "DIR NODE|bus [KEY=VALUE...]",
      .min_operands = 2,
      .max_operands = ANY_NUMBER,
      .summary = "Change a virtual node or give the bus faults",
      .details = "With no KEY it lists the keys, their values and what they mean. NODE is a node ID, or a label from\n"
                 "`sim status` such as 32-2. Nothing changes unless every setting is sound. A node from an EDS\n"
                 "also takes OBJECT=VALUE, as if its own application had set the object.",
      .examples = "canmem sim set net 32\n"
                  "canmem sim set net bus loss=2% duplicates=1% delay=5ms seed=7\n"
                  "canmem sim set net bus sync=20ms\n"
                  "canmem sim set net 9 6041:00=5 emcy=0x2310\n"
                  "canmem sim set net 32 power-cut=100 power-cut-for=2s",
      .run = run_sim_set },
    { .name = "sim advance",
      .operands = "DIR TIME",
      .min_operands = 2,
      .max_operands = 2,
      .summary = "Let time pass on a virtual network",
      .details = "It runs as fast as it can. After Ctrl-C the network is saved as far as it has come.",
      .examples = "canmem sim advance net 24h",
      .run = run_sim_advance },
    { .name = "sim power-cycle",
      .operands = "DIR [NODE]",
      .min_operands = 1,
      .max_operands = 2,
      .summary = "Switch one virtual node, or all, off and on",
      .details = "What a device had not stored is lost. It returns with the devices booted, also those that were off.",
      .examples = "canmem sim power-cycle net 32",
      .run = run_sim_power_cycle },
    { .name = "sim eject",
      .operands = "DIR NODE",
      .min_operands = 2,
      .max_operands = 2,
      .summary = "Take the card out of a virtual logger",
      .details = "The card stays in the folder, as NODE.ejected-N.img.",
      .examples = "canmem sim eject net 32 -o card.img",
      .options = eject_options,
      .run = run_sim_eject },
    { .name = "sim insert",
      .operands = "DIR NODE [IMG]",
      .min_operands = 2,
      .max_operands = 3,
      .summary = "Put a card into a virtual logger",
      .details =
          "The logger gets a copy of IMG, or else the card that was last ejected from it. Its slot must be empty.",
      .examples = "canmem sim insert net 32\n"
                  "canmem sim insert net 32 card.img",
      .run = run_sim_insert },
    { .name = "sim attach",
      .operands = "DIR MODEL@NODE...",
      .min_operands = 2,
      .max_operands = ANY_NUMBER,
      .summary = "Add new devices to a virtual network",
      .details = "They are in their factory state, apart from node ID and bit rate, and have booted when it returns.",
      .examples = "canmem sim attach net cr3101@33 controller@127",
      .run = run_sim_attach },
    { .name = "sim detach",
      .operands = "DIR NODE",
      .min_operands = 2,
      .max_operands = 2,
      .summary = "Remove a device from a virtual network",
      .details = "Its settings are gone. Its card stays in the folder, as NODE.detached-N.img.",
      .examples = "canmem sim detach net 33",
      .run = run_sim_detach },
    { .name = "sim serve",
      .operands = "DIR",
      .min_operands = 1,
      .max_operands = 1,
      .summary = "Run a virtual network in real time for other programs",
      .details =
          "SPEC is a SocketCAN interface, slcan:pty, slcan:tcp://ADDR:PORT or socketcand://ADDR:PORT; port 0\n"
          "picks a free one. For each it prints \"ready\" and what to give to --bus. It runs until Ctrl-C or\n"
          "SIGTERM, then saves the network and exits 0. For each --serial it prints \"ready serial:\" and a device.",
      .examples = "canmem sim serve net --listen slcan:tcp://127.0.0.1:0\n"
                  "canmem sim serve net --listen vcan0 --listen slcan:pty --trace served.log\n"
                  "canmem sim serve net --serial 5",
      .options = serve_options,
      .run = run_serve },
    { 0 },
};
