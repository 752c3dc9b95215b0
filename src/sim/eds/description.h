/* The EDS and DCF files in a network's folder. Each is named after its contents, so like nodes share one. */
#pragma once

#include "sim/folder.h"

/* Whether a node can be made from the file. */
bool sim_description_check(const char *path, struct err *err);
/* Copies the spec's file into the folder, and makes a node as sim_node_new does. */
struct sim_node *sim_description_import(struct sim_folder *folder, const struct sim_node_spec *spec, struct err *err);
/* Makes a node from a file that is in the folder. */
struct sim_node *sim_description_open(struct sim_folder *folder, const char *name, struct err *err);
