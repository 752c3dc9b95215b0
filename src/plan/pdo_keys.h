/* The keys "tpdos" and "rpdos", for any built-in device that lists them among its own:
 *   [{"number": 1, "can_id": "0x185", "type": "event", "inhibit": "10ms", "timer": "100ms"}]
 * They become raw values of the objects 1400 to 1BFF. */
#pragma once

#include "plan/backup.h"

/* The unit of an inhibit time in CiA 301. */
#define PDO_INHIBIT_UNIT_US 100U

/* For `parse`. What the node's dictionary lacks, or has read-only, is ERR_INPUT with its place. An identifier gets
 * bit 30 (no remote requests) from the dictionary's default, and null stands for that default, switched off. */
bool pdo_keys_parse(struct plan_node *node, uint32_t inhibit_unit_us, struct err *err);
/* For `back_up`. What the keys can say leaves backup->objects; the rest stays there. */
bool pdo_keys_back_up(struct plan_backup *backup, uint32_t inhibit_unit_us, struct err *err);
