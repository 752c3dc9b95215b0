#include "cli/cmd_sim_control.h"

#include "base/civil_time.h"
#include "base/text.h"
#include "cli/sim_report.h"
#include "sim/cards.h"

#include <stdio.h>
#include <string.h>

const struct cli_option sim_copy_option = {
    .name = "output", .letter = 'o', .value = "IMG", .help = "Also copy the card to this new file; - is stdout"
};

bool sim_run_in_folder(struct cli *cli, bool (*act)(struct cli *, struct sim_folder *, struct err *), struct err *err) {
    struct sim_folder *folder = sim_folder_open(cli->operands[0], err);
    const bool ok = folder && act(cli, folder, err);
    sim_folder_free(folder);
    return ok;
}

/* How every command here ends: saves unless this is a dry run, and with --json prints the status. `kept` names a card
 * that has left its device, or is NULL. */
static bool finish(const struct cli *cli, struct sim_folder *folder, const char *kept, struct err *err) {
    if (!cli->dry_run && !sim_folder_save(folder, err))
        return false;
    if (!cli->json)
        return true;
    cJSON *document = sim_status_json(folder);
    if ((!cli->dry_run || cJSON_AddTrueToObject(document, "dry_run")) &&
        (!kept || cJSON_AddStringToObject(document, "kept", kept)))
        return cli_print_json(document, err);
    cJSON_Delete(document);
    return err_no_memory(err);
}

static bool previews(const struct cli *cli) {
    return cli->dry_run && !cli->json;
}

static bool advance(struct cli *cli, struct sim_folder *folder, struct err *err) {
    uint64_t span_us = 0;
    if (!parse_duration(cli->operands[1], &span_us, err) || !sim_folder_check_advance(folder, span_us, err))
        return false;
    const struct civil_text end = civil_format(sim_network_civil_us(&folder->network) + (int64_t)span_us);
    if (previews(cli))
        printf("Would run the network until %s\n", end.text);
    if (cli->dry_run)
        return finish(cli, folder, NULL, err);
    if (sim_folder_advance(folder, span_us, cli->job, err)) {
        job_note(cli->job, "The network's clock shows %s.", end.text);
        return finish(cli, folder, NULL, err);
    }
    if (sim_folder_save(folder, err))
        err_extend(err, "The network is saved as it was at %s.",
                   civil_format(sim_network_civil_us(&folder->network)).text);
    return false;
}

static bool power_cycle(struct cli *cli, struct sim_folder *folder, struct err *err) {
    const struct sim_node *only = cli->operand_count > 1 ? sim_folder_find(folder, cli->operands[1], err) : NULL;
    if (cli->operand_count > 1 && !only)
        return false;
    for (size_t i = 0; i < folder->node_count; i++) {
        struct sim_node *node = folder->nodes[i];
        if (only && node != only)
            continue;
        if (previews(cli))
            printf("Would switch node %d, a %s, off and on\n", node->id, node->model->name);
        if (!cli->dry_run) {
            sim_node_power_off(node);
            sim_node_power_on(node);
        }
    }
    if (!cli->dry_run) {
        sim_folder_finish_booting(folder);
        sim_note_silent_nodes(folder, cli->job);
    }
    return finish(cli, folder, NULL, err);
}

static void note_twins(const struct sim_folder *folder, size_t first_new, struct job *job) {
    for (size_t i = first_new; i < folder->node_count; i++) {
        const struct sim_node *node = folder->nodes[i];
        size_t other = 0;
        while (folder->nodes[other]->id != node->id)
            other++;
        if (other < i)
            job_note(job, "Another node has the ID %d too, and both will answer. The new one has the label %s.",
                     node->id, sim_node_name(node).text);
    }
}

static bool attach(struct cli *cli, struct sim_folder *folder, struct err *err) {
    struct sim_node_spec specs[SIM_NODES_MAX];
    const size_t count = cli->operand_count - 1;
    if (!sim_node_specs_parse(cli->operands + 1, count, specs, err) ||
        !sim_folder_check_attach(folder, specs, count, err))
        return false;
    for (size_t i = 0; previews(cli) && i < count; i++)
        printf("Would attach node %d, a %s\n", specs[i].id, specs[i].model->name);
    if (!cli->dry_run) {
        if (!sim_folder_attach(folder, specs, count, err))
            return false;
        note_twins(folder, folder->node_count - count, cli->job);
        sim_note_silent_nodes(folder, cli->job);
    }
    return finish(cli, folder, NULL, err);
}

static bool finish_with_card(const struct cli *cli, struct sim_folder *folder, const struct sim_kept_name *kept,
                             struct err *err) {
    if (!*kept->text)
        return finish(cli, folder, NULL, err);
    const struct shown_text path = text_shown(sim_path_in(cli->operands[0], kept->text).text);
    if (previews(cli))
        printf("Would keep the card as %s\n", path.text);
    if (!cli->dry_run)
        job_note(cli->job, "The card is kept as %s.", path.text);
    return finish(cli, folder, kept->text, err);
}

static bool detach(struct cli *cli, struct sim_folder *folder, struct err *err) {
    struct sim_node *node = sim_folder_find(folder, cli->operands[1], err);
    if (!node)
        return false;
    if (previews(cli))
        printf("Would detach node %d, a %s\n", node->id, node->model->name);
    struct sim_kept_name kept = { "" };
    const bool ok =
        cli->dry_run ? !sim_folder_has_card(folder, node) || sim_card_name_to_keep(folder, node, "detached", &kept, err)
                     : sim_card_detach_node(folder, node, &kept, err);
    return ok && finish_with_card(cli, folder, &kept, err);
}

static bool eject(struct cli *cli, struct sim_folder *folder, struct err *err) {
    const char *copy = cli_value(cli, &sim_copy_option);
    if (copy && cli->json && strcmp(copy, "-") == 0)
        return err_set(err, ERR_INPUT, "the card and --json cannot both go to stdout; give -o a file");
    struct sim_node *node = sim_folder_find(folder, cli->operands[1], err);
    if (!node || !sim_card_check_eject(folder, node, copy, err))
        return false;
    if (previews(cli))
        printf("Would eject the card of node %d%s%s\n", node->id, copy ? ", and copy it to " : "",
               copy ? text_shown(copy).text : "");
    struct sim_kept_name kept;
    const bool ok = cli->dry_run ? sim_card_name_to_keep(folder, node, "ejected", &kept, err)
                                 : sim_card_eject(folder, node, copy, &kept, err);
    return ok && finish_with_card(cli, folder, &kept, err);
}

static bool insert(struct cli *cli, struct sim_folder *folder, struct err *err) {
    const char *image = cli->operand_count > 2 ? cli->operands[2] : NULL;
    struct sim_node *node = sim_folder_find(folder, cli->operands[1], err);
    if (!node ||
        !(cli->dry_run ? sim_card_check_insert(folder, node, image, err) : sim_card_insert(folder, node, image, err)))
        return false;
    if (previews(cli))
        printf("Would insert %s into node %d\n", image ? text_shown(image).text : "the card last ejected", node->id);
    return finish(cli, folder, NULL, err);
}

bool run_sim_advance(struct cli *cli, struct err *err) {
    return sim_run_in_folder(cli, advance, err);
}

bool run_sim_power_cycle(struct cli *cli, struct err *err) {
    return sim_run_in_folder(cli, power_cycle, err);
}

bool run_sim_attach(struct cli *cli, struct err *err) {
    return sim_run_in_folder(cli, attach, err);
}

bool run_sim_detach(struct cli *cli, struct err *err) {
    return sim_run_in_folder(cli, detach, err);
}

bool run_sim_insert(struct cli *cli, struct err *err) {
    return sim_run_in_folder(cli, insert, err);
}

bool run_sim_eject(struct cli *cli, struct err *err) {
    return sim_run_in_folder(cli, eject, err);
}
