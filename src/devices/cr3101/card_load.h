/* A whole card onto a CR3101 (docs/devices/cr3101.md). The caller has made sure that the node is one. */
#pragma once

#include "devices/cr3101/table_load.h"

struct cr3101_load_result {
    uint64_t records;  /* of the image */
    uint64_t kept;     /* of those, the ones that the device had already */
    uint64_t replaced; /* other records, which were erased */
    bool was_complete;
};

/* `image_crc` stands for the image's records. ERR_INPUT, with the device as it was, if the image is known not to fit;
 * ERR_UNSAFE if the device has records that are no part of it. A dry run cannot compare records, and only warns. */
bool cr3101_load_card(struct sdo_client *client, struct record_source *source, uint32_t image_crc,
                      const struct cr3101_load_options *options, struct cr3101_load_result *result, struct err *err);
