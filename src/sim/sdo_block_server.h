/* The SDO server's block transfers (CiA 301, 7.2.4.3.8 to 7.2.4.3.16). Private to the server. */
#pragma once

#include "sim/node.h"

/* Each takes the 8 bytes of a request, sends any answer itself, and leaves a refusal to its caller. */
enum sdo_abort sim_block_initiate_download(struct sim_node *node, const uint8_t *request);
enum sdo_abort sim_block_initiate_upload(struct sim_node *node, const uint8_t *request);
enum sdo_abort sim_block_continue(struct sim_node *node, const uint8_t *request);

/* Whether the request belongs to a block transfer that is under way. */
bool sim_block_expects(const struct sim_sdo_server *server, const uint8_t *request);
/* Feeds the segments of an upload to the wire, and returns when to do so again. */
uint64_t sim_block_advance(struct sim_node *node);
void sim_block_state(struct sim_sdo_server *server, struct sim_state state);
