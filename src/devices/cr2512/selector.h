/* Inputs that add to the stored node ID when the CR2512 boots. */
#pragma once

#include "devices/cr2512/objects.h"
#include "sdo_client/client.h"

struct cr2512_selector {
    uint32_t modes[CR2512_INPUTS];
    uint32_t stored_id; /* of 20F0, which the offset is added to */
    uint32_t levels;    /* bit n: input n is high. One that is switched off counts as low */
};

/* Only reads. */
bool cr2512_read_selector(struct sdo_client *client, struct cr2512_selector *selector, struct err *err);
/* What these modes and levels add at the next boot. */
uint8_t cr2512_selector_offset(const struct cr2512_selector *selector);
