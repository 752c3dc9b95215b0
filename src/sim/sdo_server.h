/* The SDO server: expedited and segmented transfers, and block transfers if the model has them (CiA 301, 7.2.4.3). */
#pragma once

#include "sim/model.h"

/* The default channel, and a second one in a node that has 1201. */
#define SIM_SDO_CHANNELS 2

/* Fills the bytes of an answer that mean nothing, in a node that is set not to clear them. */
#define SIM_RUBBISH 0xA5

/* The numbers are part of the saved state. */
enum sim_sdo_phase {
    SIM_SDO_IDLE = 0,
    SIM_SDO_UPLOADING = 1,
    SIM_SDO_DOWNLOADING = 2,
    SIM_SDO_RECEIVING_BLOCKS = 3,
    SIM_SDO_RECEIVED_BLOCKS = 4, /* awaits the end of a download */
    SIM_SDO_OFFERED_BLOCKS = 5,  /* awaits the start of an upload */
    SIM_SDO_SENDING_BLOCKS = 6,
    SIM_SDO_SENT_BLOCKS = 7, /* awaits the end of an upload */
};

struct sim_sdo_server {
    enum sim_sdo_phase phase;
    struct object object;
    bool toggle;
    struct buffer data; /* the whole value to upload, or what has been downloaded so far */
    uint32_t position;  /* in an upload */
    bool size_given;    /* in a download */
    uint32_t size;
    bool confirms_as_sub_0; /* a model sets it during an expedited write, to give that confirmation sub-index 00 */

    bool uses_crc;
    uint8_t block_size;    /* in an upload */
    uint8_t sequence;      /* the last segment of this block that was sent, or received in order */
    uint64_t last_segment; /* as received, to know a repeat */
};

extern const struct sim_service sim_sdo_service;

/* Eight zeros on the identifier of the channel that is being served. */
struct frame sim_sdo_answer(const struct sim_node *node);
