#include "card_fixture.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

struct card_layout fixture_layout(uint32_t slots) {
    struct card_layout layout;
    card_layout_init(&layout, UINT32_MAX);
    for (unsigned i = 0; i < 2; i++) {
        struct file_layout *file = &layout.files[i];
        text_copy(file->name, sizeof file->name, i == 0 ? "a" : "b");
        text_copy(file->extension, sizeof file->extension, "dat");
        file->size = slots * 18;
        file->active = 0x0B;
        file->components[0].deftype = DEFTYPE_U16;
        file->components[1].deftype = DEFTYPE_I16;
        file->components[3].deftype = DEFTYPE_F32;
    }
    return layout;
}

struct record fixture_record(uint32_t address, uint32_t round) {
    return (struct record){ .address = address,
                            .changed = (uint16_t)(address % 11),
                            .time = { (uint16_t)(address % 1000), 46, 47, 15, 17, 8, 17 },
                            .values = { address & 0xFFFF, round & 0xFFFF, 0, address * 2654435761U + round } };
}

void fixture_fill(struct card *card, unsigned file, uint32_t first, uint32_t last, uint32_t round) {
    struct err err;
    bool ok = true;
    for (uint32_t address = first; ok && address <= last; address++) {
        const struct record record = fixture_record(address, round);
        ok = card_write(card, file, &record, &err);
    }
    ASSERT_OK(ok);
}

bool fixture_same(const struct record *a, const struct record *b) {
    return record_equal(a, b) && a->changed == b->changed;
}

uint32_t fixture_random(uint32_t *seed) {
    *seed = *seed * 1664525U + 1013904223U;
    return *seed >> 8;
}

const char *fixture_path(void) {
    static char path[64];
    snprintf(path, sizeof path, "/tmp/canmem-card-test-%ld.img", (long)getpid());
    return path;
}

void fixture_remove(void) {
    unlink(fixture_path());
}

static void image_resize(struct memory_image *image, size_t size) {
    if (size > image->size)
        memset(image->bytes + image->size, 0, size - image->size);
    image->size = size;
}

static void image_apply(struct memory_image *image, const struct pending_write *write, size_t from, size_t to) {
    if (write->size == 0 || write->offset + to > image->size)
        image_resize(image, write->offset + to);
    memcpy(image->bytes + write->offset + from, write->bytes + from, to - from);
}

static bool has_power(struct memory_device *memory, struct err *err) {
    memory->operations++;
    return memory->cut_at == 0 || memory->operations < memory->cut_at || err_set(err, ERR_IO, "power cut");
}

static bool memory_read(struct block_device *device, uint64_t offset, void *data, size_t size, size_t *got,
                        struct err *err) {
    const struct memory_image *image = &((struct memory_device *)device)->now;
    (void)err;
    *got = 0;
    if (offset < image->size) {
        *got = image->size - offset < size ? (size_t)(image->size - offset) : size;
        memcpy(data, image->bytes + offset, *got);
    }
    return true;
}

/* The write during which power fails is pending too. */
static bool memory_write(struct block_device *device, uint64_t offset, const void *data, size_t size, struct err *err) {
    struct memory_device *memory = (struct memory_device *)device;
    if (memory->pending_count == MEMORY_PENDING || offset + size > MEMORY_SIZE || size > sizeof memory->pending->bytes)
        return err_set(err, ERR_INPUT, "the test's device is too small");
    struct pending_write *write = &memory->pending[memory->pending_count++];
    write->offset = (size_t)offset;
    write->size = size;
    memcpy(write->bytes, data, size);
    image_apply(&memory->now, write, 0, size);
    return has_power(memory, err);
}

static bool memory_truncate(struct block_device *device, uint64_t size, struct err *err) {
    return memory_write(device, size, "", 0, err);
}

static bool memory_sync(struct block_device *device, struct err *err) {
    struct memory_device *memory = (struct memory_device *)device;
    if (!has_power(memory, err))
        return false;
    for (unsigned i = 0; i < memory->pending_count; i++)
        image_apply(&memory->durable, &memory->pending[i], 0, memory->pending[i].size);
    memory->pending_count = 0;
    return true;
}

static void memory_keep(struct block_device *device) {
    (void)device;
}

struct memory_device *memory_new(const struct card_layout *layout) {
    static const struct block_device_ops ops = { .read = memory_read,
                                                 .write = memory_write,
                                                 .truncate = memory_truncate,
                                                 .sync = memory_sync,
                                                 .free = memory_keep };
    struct err err;
    ASSERT_OK(card_create(fixture_path(), layout, &err));
    struct memory_device *memory = calloc(1, sizeof *memory);
    FILE *file = fopen(fixture_path(), "rb");
    if (!memory || !file)
        abort();
    memory->device.ops = &ops;
    memory->now.size = fread(memory->now.bytes, 1, MEMORY_SIZE, file);
    memory->durable = memory->now;
    fclose(file);
    fixture_remove();
    return memory;
}

struct card *memory_open(struct memory_device *memory, enum card_access access, struct err *err) {
    return card_open_device(&memory->device, "memory", access, err);
}

void memory_lose_power(struct memory_device *memory, uint32_t *seed) {
    for (; memory->pending_count > 0; memory->pending_count--) {
        struct pending_write *write = &memory->pending[fixture_random(seed) % memory->pending_count];
        const size_t tear = fixture_random(seed) % (write->size + 1);
        const uint32_t fate = fixture_random(seed) % 4; /* lost, whole, only its start, only its end */
        if (fate != 0)
            image_apply(&memory->durable, write, fate == 3 ? tear : 0, fate == 2 ? tear : write->size);
        memmove(write, &memory->pending[memory->pending_count - 1], sizeof *write);
    }
    memory->now = memory->durable;
    memory->operations = memory->cut_at = 0;
}
