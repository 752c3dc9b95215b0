/* Driving a CR2512's outputs, such that they drop by themselves if this program dies. */
#pragma once

#include "devices/cr2512/io.h"

#define IO_UNTIL_STOPPED UINT64_MAX

struct io_drive {
    struct io_outputs outputs;
    uint64_t duration_us;

    /* Set by io_drive_prepare. */
    uint32_t cob_ids[CR2512_PDOS];
    uint8_t host_id; /* a node ID that nobody has, for our heartbeat */

    /* Set by io_drive_run: the last that were read while the outputs were on. */
    bool has_currents;
    uint32_t currents_ma[CR2512_PAIRS];
};

/* Changes nothing. ERR_UNSAFE if something else controls the module, or a PDO that is needed is off. */
bool io_drive_prepare(struct sdo_client *client, struct io_drive *drive, struct err *err);
/* However it ends, the outputs are off afterwards and the settings are as they were. */
bool io_drive_run(struct sdo_client *client, struct io_drive *drive, struct err *err);
