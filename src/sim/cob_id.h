/* COB-ID objects (CiA 301, 7.3.5). */
#pragma once

#include "sim/node.h"

/* A data frame of zeros with the COB-ID's identifier. */
struct frame sim_cob_id_frame(uint32_t cob_id, uint8_t length);
/* Refuses a value that is valid and has a restricted identifier or, while `is_locked`, a new one. */
enum sdo_abort sim_cob_id_check(const struct sim_node *node, const struct dictionary_entry *entry, uint32_t cob_id,
                                bool is_locked);
