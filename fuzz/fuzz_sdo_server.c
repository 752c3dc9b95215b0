/* Frames into a virtual node of each model. Whatever they do to it, its saved state must open again. */
#include "sim/folder.h"
#include "support.h"

#include <stdio.h>
#include <string.h>

#define STEP_LIMIT 200

enum action { WRITE_OBJECT, ASK_OF_OBJECT, ANY_REQUEST, ANY_FRAME, NMT, WAIT, ACTIONS };

static void receive(struct sim_port *port, const struct frame *frame) {
    (void)port;
    fuzz_check_frame(frame);
}

static struct sim_folder *create_network(uint32_t choice) {
    fuzz_empty_folder();
    char described[sizeof(struct fuzz_path) + 8];
    (void)snprintf(described, sizeof described, "%s@32", fuzz_file("device.eds", fuzz_eds, strlen(fuzz_eds)).text);
    const char *const models[] = {
        "cr3101@32", "cr2512@32", "co401memory1@32", "cp240@32", "controller@32", described
    };
    struct sim_node_spec specs[SIM_NODES_MAX];
    struct err err;
    REQUIRE_OK(sim_node_specs_parse(&models[choice % COUNT_OF(models)], 1, specs, &err), &err);
    const struct sim_setup setup = {
        .nodes = specs, .node_count = 1, .bitrate = SIM_DEFAULT_BITRATE, .start_civil_us = INT64_C(1700000000000000)
    };
    struct sim_folder *folder = sim_folder_create(fuzz_folder(), &setup, &err);
    REQUIRE_OK(folder, &err);
    return folder;
}

/* Names an object that the node has, which blind bytes would seldom do. */
static struct frame take_object_request(struct fuzz_input *input, const struct sim_node *node, bool is_write) {
    const struct dictionary_entry *entry = &node->dictionary.entries[fuzz_take(input, 2) % node->dictionary.count];
    struct frame frame = { .id = 0x600U + node->id, .length = 8 };
    frame.data[0] = is_write ? 0x22 : (uint8_t)fuzz_take(input, 1);
    le_put(frame.data + 1, 2, entry->object.index);
    frame.data[3] = entry->object.sub;
    le_put(frame.data + 4, 4, fuzz_take(input, 4));
    return frame;
}

static struct frame take_any_frame(struct fuzz_input *input) {
    const uint32_t head = fuzz_take(input, 2);
    struct frame frame = { .id = head & FRAME_STANDARD_ID_MAX,
                           .remote = head >> 11 & 1,
                           .length = (uint8_t)((head >> 12) % 9) };
    for (size_t i = 0; !frame.remote && i < frame.length; i++)
        frame.data[i] = (uint8_t)fuzz_take(input, 1);
    return frame;
}

static struct frame take_frame(struct fuzz_input *input, const struct sim_node *node, enum action action) {
    if (action == ANY_REQUEST)
        return fuzz_take_frame(input, 0x600U + node->id);
    if (action == ANY_FRAME)
        return take_any_frame(input);
    if (action == NMT)
        return (struct frame){ .length = 2, .data = { (uint8_t)fuzz_take(input, 1) } };
    return take_object_request(input, node, action == WRITE_OBJECT);
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size) {
    static const struct sim_port_ops ops = { .receive = receive };
    struct fuzz_input input = { data, size };
    struct sim_folder *folder = create_network(fuzz_take(&input, 1));
    struct sim_network *network = &folder->network;
    struct sim_port host = { 0 };
    struct err err;
    REQUIRE_OK(sim_network_attach(network, &host, &ops, &err), &err);
    for (unsigned step = 0; step < STEP_LIMIT && input.size > 0; step++) {
        const enum action action = fuzz_take(&input, 1) % ACTIONS;
        if (action != WAIT) {
            const struct frame frame = take_frame(&input, folder->nodes[0], action);
            (void)sim_port_send(&host, &frame, 0);
        }
        sim_network_run_until(network, network->now_us + (action == WAIT ? 4 * fuzz_take(&input, 1) : 3) * US_PER_MS);
    }
    sim_network_detach(&host);
    REQUIRE_OK(sim_folder_save(folder, &err), &err);
    sim_folder_free(folder);
    folder = sim_folder_open(fuzz_folder(), &err);
    REQUIRE_OK(folder, &err);
    sim_folder_free(folder);
    return 0;
}
