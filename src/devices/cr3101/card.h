/* The card in a CR3101, over SDO. The caller has made sure that the node is one. */
#pragma once

#include "records/layout.h"
#include "sdo_client/client.h"

/* Reads what a read-out needs: the card's name and capacity, and the settings and active components of every file in
 * use. `slots` stays 0. Without a card it fails with ERR_ABORTED. A write-protected card may give a capacity of 0. */
bool cr3101_read_layout(struct sdo_client *client, struct card_layout *layout, struct err *err);

struct cr3101_slot {
    bool write_protected;
};
/* ERR_ABORTED if the slot is empty. */
bool cr3101_require_card(struct sdo_client *client, struct cr3101_slot *slot, struct err *err);

/* Like cr3101_read_layout, for a card that is known to be there, but it takes modes and types as they come, known or
 * not. It also reads file n if bit n of `files` is set, and there the components in also[n] besides the active ones. */
bool cr3101_read_card(struct sdo_client *client, uint8_t files, const uint8_t also[CARD_FILES],
                      struct card_layout *layout, struct err *err);

bool cr3101_set_mode(struct sdo_client *client, unsigned file, enum file_mode mode, struct err *err);
/* Writes both halves of the pair. */
bool cr3101_set_pointer(struct sdo_client *client, unsigned file, uint32_t pointer, struct err *err);
