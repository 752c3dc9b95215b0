/* PDOs that have no sections, because CompactPDO in [DeviceInfo] stands for them. */
#pragma once

#include "canopen/eds/variable.h"

#define PDO_FIRST_INDEX 0x1400
#define PDO_SPAN 0x200 /* of each: receive parameters, their mappings, transmit parameters, their mappings */

struct compact_pdos {
    uint32_t subs;      /* bit n: the parameters have sub-index n + 1 */
    uint32_t counts[2]; /* receive and transmit, with those that have sections */
    uint32_t granularity;
    uint32_t line;
    bool implied[4 * PDO_SPAN];
    unsigned next;
};

/* Fills in `implied` from the fields before it. */
void compact_pdos_plan(struct compact_pdos *pdos, const struct sections *sections);
/* Adds those below `index` that are still due, so that the dictionary grows in ascending order. */
bool compact_pdos_add_below(struct compact_pdos *pdos, unsigned index, struct reader *reader);
