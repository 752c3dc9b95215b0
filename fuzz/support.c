#include "support.h"

#include "cardfs/card.h"

#include <dirent.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#define CARD_RECORDS 200
#define DRAIN_LIMIT 5000

#define VARIABLE(section, type, value)                                                                                 \
    "[" section "]\nParameterName=v" section "\nDataType=" type "\nAccessType=rw\nPDOMapping=1\n"                      \
    "DefaultValue=" value "\n"
#define RECORD(index, last) "[" index "]\nParameterName=r" index "\nObjectType=9\n" VARIABLE(index "sub0", "5", last)

/* clang-format off */
const char fuzz_eds[] = "[DeviceInfo]\nProductName=Fuzz\n"
    VARIABLE("1000", "7", "0") VARIABLE("1001", "5", "0") VARIABLE("1005", "7", "0x80") VARIABLE("1006", "7", "0")
    VARIABLE("100C", "6", "0") VARIABLE("100D", "5", "0") VARIABLE("1014", "7", "$NODEID+0x80")
    RECORD("1010", "1") VARIABLE("1010sub1", "7", "1")
    RECORD("1016", "1") VARIABLE("1016sub1", "7", "0") VARIABLE("1017", "6", "0")
    RECORD("1400", "2") VARIABLE("1400sub1", "7", "$NODEID+0x200") VARIABLE("1400sub2", "5", "255")
    RECORD("1600", "1") VARIABLE("1600sub1", "7", "0x20000010") VARIABLE("1600sub2", "7", "0")
    RECORD("1800", "5") VARIABLE("1800sub1", "7", "$NODEID+0x180") VARIABLE("1800sub2", "5", "255")
    VARIABLE("1800sub3", "6", "0") VARIABLE("1800sub5", "6", "0")
    RECORD("1A00", "1") VARIABLE("1A00sub1", "7", "0x20000010") VARIABLE("1A00sub2", "7", "0")
    VARIABLE("2000", "3", "-1") VARIABLE("2001", "8", "1.5") VARIABLE("2002", "9", "some text")
    VARIABLE("2003", "15", "") VARIABLE("2004", "0x15", "0") VARIABLE("2005", "1", "0");
/* clang-format on */

void fuzz_fail(const char *file, int line, const char *condition, const char *detail) {
    fprintf(stderr, "%s:%d: failed: %s\n%s\n", file, line, condition, detail);
    abort();
}

uint32_t fuzz_take(struct fuzz_input *input, size_t bytes) {
    const size_t taken = bytes < input->size ? bytes : input->size;
    const uint32_t value = (uint32_t)le_get(input->data, taken);
    input->data += taken;
    input->size -= taken;
    return value;
}

struct frame fuzz_take_frame(struct fuzz_input *input, uint32_t id) {
    struct frame frame = { .id = id, .length = 8 };
    le_put(frame.data, 4, fuzz_take(input, 4));
    le_put(frame.data + 4, 4, fuzz_take(input, 4));
    return frame;
}

void fuzz_check_frame(const struct frame *frame) {
    REQUIRE(frame->id <= (frame->extended ? FRAME_EXTENDED_ID_MAX : FRAME_STANDARD_ID_MAX));
    REQUIRE(frame->length <= sizeof frame->data);
    for (size_t i = frame->length; i < sizeof frame->data; i++)
        REQUIRE(frame->data[i] == 0);
}

static void remove_folder(void) {
    fuzz_empty_folder();
    (void)rmdir(fuzz_folder());
}

const char *fuzz_folder(void) {
    static char path[200];
    if (!*path) {
        const char *parent = getenv("TMPDIR");
        (void)snprintf(path, sizeof path, "%s/canmem-fuzz-XXXXXX", parent ? parent : "/dev/shm");
        REQUIRE(mkdtemp(path) && setenv("TMPDIR", path, 1) == 0 && atexit(remove_folder) == 0);
    }
    return path;
}

void fuzz_empty_folder(void) {
    DIR *listing = opendir(fuzz_folder());
    REQUIRE(listing);
    for (const struct dirent *entry; (entry = readdir(listing));)
        (void)unlinkat(dirfd(listing), entry->d_name, 0);
    closedir(listing);
}

struct fuzz_path fuzz_path(const char *name) {
    struct fuzz_path path;
    (void)snprintf(path.text, sizeof path.text, "%s/%s", fuzz_folder(), name);
    return path;
}

struct fuzz_path fuzz_file(const char *name, const void *data, size_t size) {
    const struct fuzz_path path = fuzz_path(name);
    FILE *file = fopen(path.text, "wb");
    REQUIRE(file && fwrite(data, 1, size, file) == size && fclose(file) == 0);
    return path;
}

struct card_layout fuzz_card_layout(void) {
    static const struct component components[] = {
        { "byte", 0x05 }, { "word", 0x06 }, { "int", 0x03 }, { "dword", 0x07 }, { "dint", 0x04 }, { "real", 0x08 },
    };
    struct card_layout layout;
    card_layout_init(&layout, 1 << 20);
    for (unsigned i = 0; i < 2; i++) {
        struct file_layout *file = &layout.files[i];
        memcpy(file->components, components, sizeof components);
        file->size = 8192;
        file->active = i == 0 ? 0x3F : 0x03;
        file->mode = i == 0 ? FILE_MODE_DIRECT : FILE_MODE_CYCLIC;
        file->ring = i == 1;
        file->interval_10ms = 1;
    }
    return layout;
}

struct fuzz_path fuzz_card(const char *name) {
    const struct fuzz_path path = fuzz_path(name);
    const struct card_layout layout = fuzz_card_layout();
    struct err err;
    REQUIRE_OK(card_create(path.text, &layout, &err), &err);
    struct card *card = card_open(path.text, CARD_WRITE, &err);
    REQUIRE_OK(card, &err);
    for (uint32_t address = 1; address <= CARD_RECORDS; address++) {
        const struct record record = { .address = address,
                                       .time = { .millisecond = (uint16_t)address, .day = 1, .month = 1 },
                                       .values = { address, address } };
        REQUIRE_OK(card_write(card, 0, &record, &err) && card_write(card, 1, &record, &err), &err);
    }
    REQUIRE_OK(card_flush(card, &err), &err);
    card_close(card);
    return path;
}

struct drain {
    struct record_sink sink;
    uint64_t records;
};

static bool drain_begin_card(struct record_sink *sink, const struct card_layout *layout, uint8_t files,
                             struct err *err) {
    (void)sink, (void)layout, (void)files, (void)err;
    return true;
}

static bool drain_begin_file(struct record_sink *sink, unsigned file, const struct file_layout *layout,
                             struct err *err) {
    (void)sink, (void)err;
    REQUIRE(file < CARD_FILES && file_mode_name(layout->mode));
    return true;
}

static bool drain_write(struct record_sink *sink, const struct record *records, uint32_t count, struct err *err) {
    struct drain *drain = (struct drain *)sink;
    for (uint32_t i = 0; i < count; i++)
        REQUIRE(records[i].address >= 1);
    drain->records += count;
    return drain->records < DRAIN_LIMIT || err_set(err, ERR_IO, "enough records");
}

static bool drain_end(struct record_sink *sink, struct err *err) {
    (void)sink, (void)err;
    return true;
}

void fuzz_drain(struct record_source *source, bool as_whole_card) {
    static const struct record_sink_ops ops = { .begin_card = drain_begin_card,
                                                .begin_file = drain_begin_file,
                                                .write = drain_write,
                                                .end_file = drain_end,
                                                .commit = drain_end };
    struct drain drain = { .sink = { .ops = &ops, .needs_whole_layout = as_whole_card } };
    const struct selection all = selection_all();
    struct err err;
    if (source)
        (void)records_copy(source, &all, &drain.sink, NULL, &err);
    record_source_free(source);
}
