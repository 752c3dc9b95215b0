/* The present values of a node's dictionary. Only those that differ from their defaults are kept, so a default that
 * includes the node ID follows that ID. */
#pragma once

#include "sim/node.h"

/* For a string or domain whose entry states no limit. */
#define SIM_VALUE_SIZE_MAX ((size_t)1 << 20)

extern const struct sim_service sim_values_service;

bool sim_values_init(struct sim_node *node, struct err *err);
void sim_values_free(struct sim_node *node);
void sim_values_restore_defaults(struct sim_node *node);

/* The store itself, with no checks and no hooks. sim_value_get appends. */
enum sdo_abort sim_value_get(const struct sim_node *node, const struct dictionary_entry *entry, struct buffer *value);
enum sdo_abort sim_value_set(struct sim_node *node, const struct dictionary_entry *entry, const uint8_t *value,
                             size_t size);
/* A string or domain without a copy; valid until it is set. */
const uint8_t *sim_value_bytes(const struct sim_node *node, const struct dictionary_entry *entry, size_t *size);
/* The same for numbers. An object that the node lacks reads as 0 and ignores what is set. */
uint64_t sim_number_get(const struct sim_node *node, struct object object);
void sim_number_set(struct sim_node *node, struct object object, uint64_t number);
uint64_t sim_number_or(const struct sim_node *node, struct object object, uint64_t if_missing);
/* Whether the description itself gives the object this value, as its default or in a DCF. */
bool sim_is_default(const struct sim_node *node, const struct dictionary_entry *entry, uint64_t number);

/* Each entry also has a stored value, at first its default. These copy to it, copy from it, and make it the default. */
void sim_value_store(struct sim_node *node, const struct dictionary_entry *entry);
void sim_value_recall(struct sim_node *node, const struct dictionary_entry *entry);
void sim_value_forget(struct sim_node *node, const struct dictionary_entry *entry);
void sim_stored_values_state(struct sim_node *node, struct sim_state state);

/* Appends the low `size` bytes of a number, as the answer to a read. */
enum sdo_abort sim_append_number(struct buffer *value, uint64_t number, size_t size);
