/* The card in a CR3101, over SDO. The caller has made sure that the node is one. */
#pragma once

#include "records/layout.h"
#include "sdo_client/client.h"

/* Reads what a read-out needs: the card's name and capacity, and the settings and active components of every file in
 * use. `slots` stays 0. Without a card it fails with ERR_ABORTED. */
bool cr3101_read_layout(struct sdo_client *client, struct card_layout *layout, struct err *err);

bool cr3101_set_mode(struct sdo_client *client, unsigned file, enum file_mode mode, struct err *err);
/* Writes both halves of the pair. */
bool cr3101_set_pointer(struct sdo_client *client, unsigned file, uint32_t pointer, struct err *err);
