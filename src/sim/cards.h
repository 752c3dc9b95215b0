/* Moving cards into and out of virtual devices. No image is ever overwritten: a card that leaves a device stays in the
 * folder as LABEL.ejected-N.img or LABEL.detached-N.img. The caller saves the folder afterwards. */
#pragma once

#include "sim/folder.h"

struct sim_kept_name {
    char text[48];
};

/* The name, within the folder, that the node's card gets if it leaves now. `reason` is "ejected" or "detached". */
bool sim_card_name_to_keep(const struct sim_folder *folder, const struct sim_node *node, const char *reason,
                           struct sim_kept_name *name, struct err *err);

/* `copy` is where a copy of the card goes, or NULL. ERR_INPUT if that exists, or there is no card. */
bool sim_card_check_eject(const struct sim_folder *folder, const struct sim_node *node, const char *copy,
                          struct err *err);
bool sim_card_eject(struct sim_folder *folder, struct sim_node *node, const char *copy, struct sim_kept_name *kept,
                    struct err *err);

/* `image` is copied; NULL means the card that was last ejected. ERR_INPUT if the slot is taken or it is no image. */
bool sim_card_check_insert(const struct sim_folder *folder, const struct sim_node *node, const char *image,
                           struct err *err);
bool sim_card_insert(struct sim_folder *folder, struct sim_node *node, const char *image, struct err *err);

/* Removes and frees the node. `kept` is empty if it had no card. */
bool sim_card_detach_node(struct sim_folder *folder, struct sim_node *node, struct sim_kept_name *kept,
                          struct err *err);
