/* The file in which a folder keeps its network. */
#pragma once

#include "sim/folder.h"

#define SIM_STATE_FILE "network.json"

/* Fills a folder that has no nodes yet. Their images are not opened. */
bool sim_folder_read_state(struct sim_folder *folder, const char *path, struct err *err);
bool sim_folder_write_state(struct sim_folder *folder, const char *path, struct err *err);
