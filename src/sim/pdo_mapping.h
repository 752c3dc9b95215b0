/* A PDO's parameters: what they say, and which changes CiA 301 allows. */
#pragma once

#include "sim/node.h"

enum { PDO_RECEIVE = 0x1400, PDO_TRANSMIT = 0x1800, PDO_END = 0x1C00, PDO_TO_MAPPING = 0x200, PDO_BITS = 64 };
enum { PDO_SUB_COB_ID = 1, PDO_SUB_TYPE = 2, PDO_SUB_INHIBIT = 3, PDO_SUB_TIMER = 5, PDO_SUB_SYNC_START = 6 };
enum { PDO_ACYCLIC = 0, PDO_LAST_SYNCHRONOUS = 240, PDO_SYNC_REQUEST = 252, PDO_REQUEST = 253, PDO_EVENT = 254 };

struct pdo_mapping {
    struct pdo_field {
        const struct dictionary_entry *entry; /* NULL for a gap */
        unsigned offset, bits;
    } fields[PDO_BITS];
    size_t count;
    uint8_t size; /* in bytes */
};

/* These take the index of the PDO's communication parameters. */
bool pdo_is_valid(const struct sim_node *node, unsigned index);
/* False if it maps nothing, or more than a frame holds. */
bool pdo_mapping_read(const struct sim_node *node, unsigned index, struct pdo_mapping *mapping);

uint64_t pdo_pack(struct sim_node *node, const struct pdo_mapping *mapping);
/* An object that refuses its value keeps the old one. */
void pdo_unpack(struct sim_node *node, const struct pdo_mapping *mapping, uint64_t data);

enum sdo_abort pdo_check_write(const struct sim_node *node, const struct dictionary_entry *entry, uint64_t number);
