/* Program download against the virtual controller, over a bus that loses one chosen frame. */
#include "devices/program/download.h"
#include "devices/program/intel_hex.h"
#include "scratch_folder.h"
#include "sim/folder.h"
#include "sim/sim_bus.h"

#include <criterion/criterion.h>
#include <stdlib.h>
#include <string.h>

Test(program, name_alone_is_not_the_virtual_controller) {
    const struct identity identity = { .name = "controller" };
    struct identity_object object = { .count = 4, .fields = { 0, 1, 0x00010000, 1127 } };
    cr_expect(program_is_virtual_controller(&identity, &object));
    cr_expect_not(program_is_virtual_controller(&(struct identity){ .name = "controller 2" }, &object));
    cr_expect_not(program_is_virtual_controller(&identity, &(struct identity_object){ 0 }));
    object.fields[IDENTITY_VENDOR] = 0x0069666D;
    cr_expect_not(program_is_virtual_controller(&identity, &object));
}

Test(program, no_changed_or_cut_hex_file_gives_other_bytes) {
    static const char text[] = ":020000040800F2\n:0300100041424327\n:00000001FF";
    for (size_t at = 0; at < sizeof text - 1; at++) {
        uint8_t file[sizeof text - 1];
        struct hex_image image;
        struct err err;
        memcpy(file, text, sizeof file);
        cr_assert_not(intel_hex_parse("f", file, at, &image, &err), "cut at %zu", at);
        for (unsigned byte = 0; byte <= UINT8_MAX; byte++) {
            file[at] = (uint8_t)byte;
            if (!intel_hex_parse("f", file, sizeof file, &image, &err)) {
                cr_assert_neq(byte, (uint8_t)text[at], "%s", err.text);
                continue;
            }
            cr_assert(image.address == 0x08000010 && image.size == 3 && memcmp(image.data, "ABC", 3) == 0);
            free(image.data);
        }
    }
}

struct lossy_bus {
    struct bus bus;
    struct bus *inner;
    unsigned frames, lost; /* both directions count, from 1 */
};

static bool lossy_send(struct bus *bus, const struct frame *frame, struct err *err) {
    struct lossy_bus *lossy = (struct lossy_bus *)bus;
    return ++lossy->frames == lossy->lost || bus_send(lossy->inner, frame, err);
}

static enum bus_wait lossy_receive(struct bus *bus, uint64_t deadline_us, struct frame *frame, struct err *err) {
    struct lossy_bus *lossy = (struct lossy_bus *)bus;
    const enum bus_wait result = bus_receive(lossy->inner, deadline_us, frame, err);
    if (result == BUS_FRAME && ++lossy->frames == lossy->lost)
        return bus_receive(lossy->inner, deadline_us, frame, err);
    return result;
}

static uint64_t lossy_now_us(const struct bus *bus) {
    return bus_now_us(((const struct lossy_bus *)bus)->inner);
}

static struct bus *open_controller(void) {
    struct err err;
    struct sim_node_spec spec;
    cr_assert(sim_node_specs_parse((const char *[]){ "controller@5" }, 1, &spec, &err));
    const struct sim_setup setup = {
        .nodes = &spec, .node_count = 1, .bitrate = 125000, .start_civil_us = INT64_C(1700000000000000)
    };
    struct sim_folder *folder = sim_folder_create("net", &setup, &err);
    cr_assert_not_null(folder, "%s", err.text);
    sim_folder_free(folder);
    struct bus *bus = sim_bus_open("net", 0, NULL, &err);
    cr_assert_not_null(bus, "%s", err.text);
    return bus;
}

Test(program, survives_the_loss_of_any_one_frame, .init = scratch_folder_enter, .fini = scratch_folder_leave) {
    static const struct bus_ops ops = { .send = lossy_send, .receive = lossy_receive, .now_us = lossy_now_us };
    /* The last block has 1, 40 and 70 segments: those whose last may not simply be sent again are among them. */
    static const size_t sizes[] = { 889 + 1, 889 + 280, 889 + 490 };
    struct lossy_bus lossy = { .bus = { .ops = &ops, .bitrate = 125000, .is_virtual = true },
                               .inner = open_controller() };
    struct sdo_client client;
    struct program_target target;
    struct buffer stored = { 0 };
    struct err err;
    sdo_client_init(&client, &lossy.bus, 5, SDO_DEFAULT_TIMEOUT_US);
    cr_assert(program_check(&client, 1, &target, &err), "%s", err.text);
    for (size_t i = 0; i < sizeof sizes / sizeof *sizes; i++) {
        for (unsigned lost = 1, frames = 1; lost <= frames; lost++) {
            uint8_t data[2 * 889];
            struct program_result result;
            for (size_t at = 0; at < sizes[i]; at++)
                data[at] = (uint8_t)(at * 31 + at / 256 + lost);
            lossy.frames = 0;
            lossy.lost = lost;
            cr_assert(program_download(&client, &target, data, sizes[i], &result, &err), "%u: %s", lost, err.text);
            frames = lossy.frames;
            lossy.lost = 0;
            cr_assert(sdo_upload(&client, object_at(0x1F50, 1), NULL, &stored, &err));
            cr_assert(stored.size == sizes[i] && memcmp(stored.data, data, sizes[i]) == 0, "frame %u", lost);
        }
    }
    buffer_free(&stored);
    cr_assert(bus_close(lossy.inner, &err));
}
