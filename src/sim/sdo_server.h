/* The SDO server: expedited and segmented transfers (CiA 301, 7.2.4.3). */
#pragma once

#include "sim/model.h"

/* The numbers are part of the saved state. */
enum sim_sdo_phase { SIM_SDO_IDLE = 0, SIM_SDO_UPLOADING = 1, SIM_SDO_DOWNLOADING = 2 };

struct sim_sdo_server {
    enum sim_sdo_phase phase;
    struct object object;
    bool toggle;
    struct buffer data; /* the whole value to upload, or what has been downloaded so far */
    uint32_t position;  /* in an upload */
    bool size_given;    /* in a download */
    uint32_t size;
};

extern const struct sim_service sim_sdo_service;
