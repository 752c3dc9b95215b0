/* The storage under a card image. An implementation embeds the struct as its first member. */
#pragma once

#include "base/err.h"

#include <stddef.h>

struct block_device;

/* Until `sync` returns, a power cut may lose, tear or reorder whatever was done since the last one. */
struct block_device_ops {
    /* *got is below `size` only at the end of the device. */
    bool (*read)(struct block_device *device, uint64_t offset, void *data, size_t size, size_t *got, struct err *err);
    /* Grows the device as needed. */
    bool (*write)(struct block_device *device, uint64_t offset, const void *data, size_t size, struct err *err);
    bool (*truncate)(struct block_device *device, uint64_t size, struct err *err);
    bool (*sync)(struct block_device *device, struct err *err);
    /* Optional. These two enclose every series of writes, so that readers can keep out of it. */
    bool (*begin_update)(struct block_device *device, struct err *err);
    void (*end_update)(struct block_device *device);
    void (*free)(struct block_device *device);
};

struct block_device {
    const struct block_device_ops *ops;
};
