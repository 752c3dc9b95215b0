/* Putting settings, and with them a card's layout, onto a CR3101. The caller has made sure that the node is one. */
#pragma once

#include "devices/cr3101/settings.h"

/* ERR_UNSAFE if the goal erases records. It says how many, and why. */
bool cr3101_require_no_loss(const struct cr3101_settings *found, const struct cr3101_goal *goal, struct err *err);
/* ERR_ABORTED if the goal needs a write to a protected card; ERR_UNSAFE if it erases records and may not. */
bool cr3101_permit(uint8_t node, const struct cr3101_settings *found, const struct cr3101_goal *goal, bool may_erase,
                   struct err *err);

/* Goes through the stages, and reads each back before the next begins, so no file logs with half a layout.
 * `applied` gets all that was written, also after a failure; files may then be left in read mode. */
bool cr3101_write_settings(struct sdo_client *client, const struct cr3101_settings *found,
                           const struct cr3101_goal *goal, bool may_erase, struct change_list *applied,
                           struct err *err);
