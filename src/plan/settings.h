/* Which objects of a dictionary are settings. A backup takes only these, and only these are written from a DCF. */
#pragma once

#include "plan/device.h"

/* By the entry alone: it is writable, and is no data, command or process output. */
bool is_setting(const struct plan_device *device, const struct dictionary *dictionary,
                const struct dictionary_entry *entry);
/* Takes the configured value from objects that an enabled RPDO writes, and from mapping entries past their count.
 * Appends the addresses of the former to `outputs`. */
void settings_prune(struct dictionary *dictionary, struct buffer *outputs);
/* The number as $NODEID+..., if it is an identifier that belongs to this node's ID. */
struct dictionary_number settings_follow_node(const struct dictionary_entry *entry, uint64_t bits, uint8_t node_id);
/* Appends to a list of addresses for a message. */
void settings_list(struct buffer *list, struct object object);
