/* Which PDOs the nodes have, and what is in them, as far as descriptions and the traffic tell. */
#pragma once

#include "devices/monitor/event.h"

#define MONITOR_PDO_LIMIT 2048 /* of all nodes; further ones are shown as bytes */

struct pdo_route {
    uint8_t node;         /* the sender if it is known, else a receiver */
    bool concerns_chosen; /* the chosen node sends or receives it */
    struct monitor_pdo pdo;
};

/* NULL for an unknown object. The entry need only last until the next call. */
typedef const struct dictionary_entry *pdo_entry_finder(void *context, uint8_t node, struct object object);

struct pdo_table;

struct pdo_table *pdo_table_new(uint8_t chosen_node, pdo_entry_finder *find, void *context);
void pdo_table_free(struct pdo_table *table);
/* Whether memory has run out in any call. */
bool pdo_table_failed(const struct pdo_table *table);

/* Notes a value, if the object is a PDO's COB-ID or part of its mapping. */
void pdo_table_set(struct pdo_table *table, uint8_t node, struct object object, uint32_t value);
/* A fixed layout for a receive PDO, which goes before any mapping. It is borrowed. */
void pdo_table_set_layout(struct pdo_table *table, uint8_t node, unsigned number, const struct monitor_layout *layout);
/* To be called when `find` has other answers for the node. */
void pdo_table_rename(struct pdo_table *table, uint8_t node);

/* By what has been noted, or else by the predefined connection set. False if the frame is no PDO. */
bool pdo_table_route(struct pdo_table *table, const struct frame *frame, struct pdo_route *route);
