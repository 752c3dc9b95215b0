/* A CR3101 as a source of records. */
#pragma once

#include "records/pipeline.h"
#include "sdo_client/client.h"

enum readout_route {
    READOUT_BY_SDO,
    READOUT_BY_PDO,
    READOUT_AS_FOUND, /* by PDO if the device is in that mode already */
};

struct readout_options {
    enum readout_route route;
    unsigned pointer_base;
    bool resume;
};

/* Checks that the node is a CR3101, and reads its layout. The client must outlive the source.
 * A file does not log while it is read; afterwards the device is as it was. */
struct record_source *cr3101_source_open(struct sdo_client *client, const struct readout_options *options,
                                         struct err *err);
