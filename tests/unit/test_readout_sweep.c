/* A read-out of a virtual CR3101 is broken off at its first frame, its second, and so on to its last. */
#include "devices/cr3101/readout.h"
#include "devices/recovery.h"
#include "scratch_folder.h"
#include "sdo_client/nmt.h"
#include "sim/folder.h"
#include "sim/sim_bus.h"

#include <criterion/criterion.h>
#include <glob.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/stat.h>

#define NODE 32
#define FRAMES_LOGGED 5
#define RING_SLOTS 3
#define RING_BYTES (RING_SLOTS * 14)

enum breakage { BY_ERROR, BY_SIGNAL, BY_KILL };

struct rig {
    struct bus bus; /* passes frames to the network until it breaks */
    struct bus *network;
    struct job job;
    struct sdo_client observer;
    enum breakage breakage;
    long frames_left;
    bool has_broken;
    uint32_t second_count;
    struct err err;
};

struct collector {
    struct record_sink sink;
    struct record records[RING_SLOTS];
    uint32_t count;
};

static void remove_files(const char *pattern) {
    glob_t found;
    if (glob(pattern, 0, NULL, &found) == 0)
        for (size_t i = 0; i < found.gl_pathc; i++)
            cr_assert_eq(remove(found.gl_pathv[i]), 0);
    globfree(&found);
}

static bool has_journal(void) {
    glob_t found;
    const bool has = glob("canmem/*.json", 0, NULL, &found) == 0;
    globfree(&found);
    return has;
}

/* A killed process sends nothing more, and its files stay as they were at that moment. */
static bool passes(struct rig *rig, struct err *err) {
    if (rig->frames_left-- == 0) {
        rig->has_broken = true;
        if (rig->breakage == BY_ERROR)
            return err_set(err, ERR_BUS, "the adapter hiccuped");
        if (rig->breakage == BY_SIGNAL)
            rig->job.stop_signal = SIGINT;
        else
            cr_assert_eq(rename("canmem", "at-the-kill"), 0);
    }
    return !rig->has_broken || rig->breakage != BY_KILL || err_set(err, ERR_BUS, "killed");
}

static bool send_frame(struct bus *bus, const struct frame *frame, struct err *err) {
    struct rig *rig = (struct rig *)bus;
    return passes(rig, err) && bus_send(rig->network, frame, err);
}

static enum bus_wait receive_frame(struct bus *bus, uint64_t deadline_us, struct frame *frame, struct err *err) {
    struct rig *rig = (struct rig *)bus;
    const enum bus_wait result = bus_receive(rig->network, deadline_us, frame, err);
    return result != BUS_FRAME || passes(rig, err) ? result : BUS_FAILED;
}

static uint64_t now_us(const struct bus *bus) {
    return bus_now_us(((const struct rig *)bus)->network);
}

static void put(struct rig *rig, unsigned index, unsigned sub, size_t size, uint32_t value) {
    cr_assert(sdo_write_number(&rig->observer, object_at(index, sub), size, value, SDO_ONCE, &rig->err), "%s",
              rig->err.text);
}

static uint32_t get(struct rig *rig, unsigned index, unsigned sub, size_t size) {
    uint32_t value = 0;
    cr_assert(sdo_read_number(&rig->observer, object_at(index, sub), size, &value, &rig->err), "%s", rig->err.text);
    return value;
}

static void machine_sends(struct rig *rig, uint32_t id, uint8_t value) {
    cr_assert(bus_send(rig->network, &(struct frame){ .id = id, .length = 4, .data = { value } }, &rig->err));
    cr_assert(sdo_client_listen(&rig->observer, 5000, &rig->err));
}

/* File 1 is a ring that has wrapped, fed by a machine's identifier. File 2 shows whether the logger is at work. The
 * logger was started by hand, so a reset alone would leave it pre-operational. */
static void set_up(struct rig *rig, enum breakage breakage) {
    static const struct bus_ops ops = { .send = send_frame, .receive = receive_frame, .now_us = now_us };
    *rig = (struct rig){ .bus = { .ops = &ops, .identity = "rig", .is_virtual = true, .job = &rig->job },
                         .breakage = breakage };
    setenv("XDG_STATE_HOME", ".", 1);
    cr_assert_eq(mkdir("canmem", 0700), 0);
    struct sim_node_spec spec;
    cr_assert(sim_node_specs_parse((const char *[]){ "cr3101@32" }, 1, &spec, &rig->err));
    const struct sim_setup setup = {
        .nodes = &spec, .node_count = 1, .bitrate = 125000, .start_civil_us = INT64_C(1700000000000000)
    };
    sim_folder_free(sim_folder_create("net", &setup, &rig->err));
    rig->network = sim_bus_open("net", 0, NULL, &rig->err);
    cr_assert_not_null(rig->network, "%s", rig->err.text);
    sdo_client_init(&rig->observer, rig->network, NODE, SDO_DEFAULT_TIMEOUT_US);
    for (unsigned half = 0x2002; half <= 0x2003; half++) {
        put(rig, half, 1, 4, RING_BYTES);
        put(rig, half, 2, 4, 1 << 20);
    }
    for (unsigned file = 0x3000; file <= 0x3100; file += 0x100) {
        put(rig, file + 0x10, 2, 2, DEFTYPE_U32);
        put(rig, file + 1, 0, 2, 1);
        put(rig, file + 3, 2, 1, 0x55);
        put(rig, file + 3, 3, 4, 0);
        put(rig, file + 3, 1, 1, FILE_MODE_AUTOINCREMENT);
    }
    put(rig, 0x1400, 1, 4, 0x185);
    cr_assert(nmt_send(rig->network, NMT_START, NODE, &rig->err));
    for (uint8_t value = 1; value <= FRAMES_LOGGED; value++)
        machine_sends(rig, 0x185, value);
}

static void expect_as_found(struct rig *rig, long frame) {
    static const struct {
        unsigned index, sub, size, value;
    } found[] = { { 0x3003, 1, 1, 3 },
                  { 0x3103, 1, 1, 3 },
                  { 0x3004, 0, 4, FRAMES_LOGGED % RING_SLOTS },
                  { 0x3005, 0, 4, FRAMES_LOGGED % RING_SLOTS },
                  { 0x3006, 0, 4, RING_SLOTS },
                  { 0x20F5, 0, 1, 0 },
                  { 0x1400, 1, 4, 0x185 } };
    for (size_t i = 0; i < sizeof found / sizeof found[0]; i++)
        cr_assert_eq(get(rig, found[i].index, found[i].sub, found[i].size), found[i].value, "frame %ld: %04X", frame,
                     found[i].index);
    machine_sends(rig, 0x300 + NODE, 1);
    cr_assert_eq(get(rig, 0x3106, 0, 4), ++rig->second_count, "frame %ld: it does not log", frame);
    cr_assert_eq(get(rig, 0x3104, 0, 4), rig->second_count, "frame %ld", frame);
    cr_assert_not(has_journal(), "frame %ld", frame);
}

static bool begin_card(struct record_sink *sink, const struct card_layout *layout, uint8_t files, struct err *err) {
    (void)sink, (void)layout, (void)files, (void)err;
    return true;
}

static bool begin_file(struct record_sink *sink, unsigned file, const struct file_layout *layout, struct err *err) {
    (void)sink, (void)file, (void)layout, (void)err;
    return true;
}

static bool collect(struct record_sink *sink, const struct record *records, uint32_t count, struct err *err) {
    (void)err;
    struct collector *collector = (struct collector *)sink;
    for (uint32_t i = 0; i < count; i++) {
        cr_assert_lt(collector->count, RING_SLOTS);
        collector->records[collector->count++] = records[i];
    }
    return true;
}

static bool end(struct record_sink *sink, struct err *err) {
    (void)sink, (void)err;
    return true;
}

/* As `read --resume --file 1` does. A negative `frames` lets it run to its end. Returns whether it was broken off. */
static bool read_out(struct rig *rig, enum readout_route route, long frames) {
    static const struct record_sink_ops ops = {
        .begin_card = begin_card, .begin_file = begin_file, .write = collect, .end_file = end, .commit = end
    };
    struct collector collector = { .sink.ops = &ops };
    struct selection selection = selection_all();
    selection.files = 1;
    rig->frames_left = frames;
    rig->has_broken = false;
    rig->job.stop_signal = 0;
    struct sdo_client client;
    sdo_client_init(&client, &rig->bus, NODE, SDO_DEFAULT_TIMEOUT_US);
    const struct readout_options options = { .route = route, .pointer_base = 1, .resume = true };
    struct record_source *source =
        device_recover(&client, &rig->err) ? cr3101_source_open(&client, &options, &rig->err) : NULL;
    const bool ok = source && records_copy(source, &selection, &collector.sink, &rig->job, &rig->err);
    record_source_free(source);
    if (rig->has_broken && rig->breakage == BY_KILL) {
        remove_files("canmem/*");
        cr_assert_eq(rename("at-the-kill", "canmem"), 0);
    }
    cr_assert(ok || rig->has_broken, "frame %ld: %s", frames, rig->err.text);
    for (uint32_t i = 0; i < collector.count; i++)
        cr_assert_eq(collector.records[i].values[0], FRAMES_LOGGED - RING_SLOTS + 1 + i, "frame %ld", frames);
    cr_assert(!ok || collector.count == RING_SLOTS, "frame %ld", frames);
    cr_assert(
        bus_wait_until(rig->network, bus_now_us(rig->network) + 6000000, &rig->err)); /* a reset runs its course */
    return rig->has_broken;
}

static void sweep(enum readout_route route, enum breakage breakage) {
    struct rig rig;
    set_up(&rig, breakage);
    long frame = 0;
    for (; read_out(&rig, route, frame); frame++) {
        if (breakage != BY_KILL)
            expect_as_found(&rig, frame);
        else if (has_journal()) /* the run that is to mend it is killed too */
            read_out(&rig, READOUT_BY_SDO, frame * 37 % 300);
        read_out(&rig, READOUT_BY_SDO, -1);
        expect_as_found(&rig, frame);
    }
    cr_expect_gt(frame, 200);
    cr_assert(bus_close(rig.network, &rig.err));
}

TestSuite(readout_sweep, .init = scratch_folder_enter, .fini = scratch_folder_leave);

Test(readout_sweep, sdo_by_error) {
    sweep(READOUT_BY_SDO, BY_ERROR);
}

Test(readout_sweep, sdo_by_signal) {
    sweep(READOUT_BY_SDO, BY_SIGNAL);
}

Test(readout_sweep, sdo_by_kill) {
    sweep(READOUT_BY_SDO, BY_KILL);
}

Test(readout_sweep, pdo_by_error) {
    sweep(READOUT_BY_PDO, BY_ERROR);
}

Test(readout_sweep, pdo_by_signal) {
    sweep(READOUT_BY_PDO, BY_SIGNAL);
}

Test(readout_sweep, pdo_by_kill) {
    sweep(READOUT_BY_PDO, BY_KILL);
}
