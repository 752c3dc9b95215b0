#include "sim/folder_state.h"

#include "base/input.h"
#include "base/output.h"
#include "base/text.h"
#include "sim/eds/description.h"

#include <inttypes.h>
#include <string.h>

#define FORMAT_NAME "canmem-sim"
#define FORMAT_VERSION 1
#define STATE_SIZE_MAX ((size_t)16 << 20)
#define BITRATE_MAX 1000000

static void header_state(struct sim_state state) {
    if (strcmp(sim_state_text(state, "format", FORMAT_NAME), FORMAT_NAME) != 0)
        sim_state_reject(state, "format");
    const uint32_t version = sim_state_u32(state, "version", FORMAT_VERSION);
    if (version == 0)
        sim_state_reject(state, "version");
    if (version > FORMAT_VERSION && sim_state_ok(state))
        err_format(state.err, ERR_INPUT, "it has format version %" PRIu32 ", and this canmem knows only up to %d",
                   version, FORMAT_VERSION);
}

static void bus_state(struct sim_folder *folder, struct sim_state state) {
    struct sim_network *network = &folder->network;
    folder->bitrate = (uint32_t)sim_state_number(state, "bitrate", folder->bitrate, BITRATE_MAX);
    if (folder->bitrate == 0)
        sim_state_reject(state, "bitrate");
    network->civil_offset_us = (int64_t)sim_state_time(state, "origin_us", (uint64_t)network->civil_offset_us);
    network->now_us = sim_state_time(state, "now_us", network->now_us);
    sim_sync_source_state(&folder->sync, network, state);
}

/* A sender is saved as its place among the nodes, from 1; 0 is a host. */
static void transit_state(struct sim_folder *folder, struct sim_transit *transit, struct sim_state state) {
    const struct frame_text saved = frame_format(&transit->frame);
    const char *text = sim_state_text(state, "frame", saved.text);
    if (state.loading && !frame_parse(text, strlen(text), &transit->frame))
        sim_state_reject(state, "frame");
    transit->due_us = sim_state_time(state, "due_us", transit->due_us);
    transit->is_repeated = sim_state_flag(state, "repeated", transit->is_repeated);
    size_t sender = folder->node_count;
    while (sender > 0 && &folder->nodes[sender - 1]->port != transit->sender)
        sender--;
    sender = (size_t)sim_state_number(state, "sender", sender, folder->node_count);
    if (state.loading) {
        transit->sender = sender > 0 ? &folder->nodes[sender - 1]->port : NULL;
        transit->for_nodes_only = sender == 0;
    }
}

static void faults_state(struct sim_folder *folder, struct sim_state parent) {
    struct sim_faults *faults = &folder->network.faults;
    const struct sim_state state = sim_state_child(parent, "faults");
    faults->loss = (uint32_t)sim_state_number(state, "loss_ppm", faults->loss, SIM_CERTAIN);
    faults->duplicates = (uint32_t)sim_state_number(state, "duplicates_ppm", faults->duplicates, SIM_CERTAIN);
    faults->delay_us = sim_state_number(state, "delay_us", faults->delay_us, SIM_FAULT_DELAY_MAX_US);
    faults->seed = sim_state_u32(state, "seed", faults->seed);
    faults->draws = sim_state_number(state, "draws", faults->draws, SIM_STATE_NUMBER_MAX);
    faults->delayed_count = (size_t)sim_state_number(state, "delayed", faults->delayed_count, SIM_DELAYED_MAX);
    for (size_t i = 0; i < faults->delayed_count; i++)
        transit_state(folder, &faults->delayed[i], sim_state_numbered(state, i + 1));
    sim_state_end(parent, state);
}

/* A label becomes part of a path, so it may hold nothing but digits and dashes. */
static bool label_is_sound(const struct sim_folder *folder, const char *label) {
    for (size_t i = 0; i < folder->node_count; i++)
        if (strcmp(folder->nodes[i]->label, label) == 0)
            return false;
    return *label && strlen(label) < sizeof folder->nodes[0]->label && label[strspn(label, "0123456789-")] == '\0';
}

static struct sim_node *new_node(struct sim_folder *folder, struct sim_state state) {
    const char *description = sim_state_text(state, "description", "");
    if (*description) {
        struct err cause;
        struct sim_node *node = sim_description_open(folder, description, &cause);
        if (!node)
            *state.err = cause;
        return node;
    }
    const struct sim_model *model = sim_model_find(sim_state_text(state, "model", ""), state.err);
    return model ? sim_node_new(&folder->network, model, state.err) : NULL;
}

static void load_node(struct sim_folder *folder, struct sim_state state) {
    const char *label = state.json->string;
    if (!cJSON_IsObject(state.json) || !label_is_sound(folder, label) || folder->node_count == SIM_NODES_MAX) {
        sim_state_reject(state, "nodes");
        return;
    }
    struct sim_node *node = new_node(folder, state);
    if (node) {
        folder->nodes[folder->node_count++] = node;
        text_copy(node->label, sizeof node->label, label);
        sim_node_state(node, state);
    }
    if (!sim_state_ok(state))
        err_prepend(state.err, "node %s", label);
}

static bool load(struct sim_folder *folder, struct sim_state state) {
    header_state(state);
    bus_state(folder, state);
    folder->network.bitrate = folder->bitrate;
    const struct sim_state nodes = sim_state_child(state, "nodes");
    for (cJSON *item = nodes.json ? nodes.json->child : NULL; item && sim_state_ok(state); item = item->next)
        load_node(folder, (struct sim_state){ .json = item, .loading = true, .err = state.err });
    faults_state(folder, state);
    return sim_state_ok(state);
}

bool sim_folder_read_state(struct sim_folder *folder, const char *path, struct err *err) {
    struct buffer text = { 0 };
    if (!input_read_all(path, STATE_SIZE_MAX, &text, err)) {
        buffer_free(&text);
        return false;
    }
    cJSON *document = cJSON_ParseWithOpts(buffer_text(&text), NULL, true);
    buffer_free(&text);
    err->code = ERR_NONE;
    const bool ok = cJSON_IsObject(document)
                        ? load(folder, (struct sim_state){ .json = document, .loading = true, .err = err })
                        : err_set(err, ERR_INPUT, "it is not a JSON object");
    cJSON_Delete(document);
    if (ok)
        return true;
    err_prepend(err, "%s", path);
    return err_hint(err, "Use the canmem that wrote it, or make a new network with `canmem sim create` and copy the "
                         "card images into that.");
}

bool sim_folder_write_state(struct sim_folder *folder, const char *path, struct err *err) {
    err->code = ERR_NONE;
    const struct sim_state state = { .json = cJSON_CreateObject(), .err = err };
    header_state(state);
    bus_state(folder, state);
    const struct sim_state nodes = sim_state_child(state, "nodes");
    for (size_t i = 0; i < folder->node_count; i++) {
        const struct sim_state node = sim_state_child(nodes, folder->nodes[i]->label);
        sim_state_text(node, "model", folder->nodes[i]->model->name);
        sim_state_text(node, "description", folder->nodes[i]->description);
        sim_node_state(folder->nodes[i], node);
    }
    faults_state(folder, state);
    char *text = sim_state_ok(state) ? cJSON_Print(state.json) : NULL;
    cJSON_Delete(state.json);
    if (!text)
        return sim_state_ok(state) ? err_no_memory(err) : err_wrap(err, "cannot save %s", path);
    const size_t size = strlen(text) + 1;
    text[size - 1] = '\n';
    const bool ok = size <= STATE_SIZE_MAX ? output_write_file(path, OUTPUT_CACHED, text, size, err)
                                           : err_set(err, ERR_IO, "cannot save %s: it would be too large", path);
    cJSON_free(text);
    return ok;
}
