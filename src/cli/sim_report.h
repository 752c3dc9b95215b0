/* What the sim commands print. */
#pragma once

#include "cli/cli.h"
#include "sim/folder.h"
#include "sim/settings.h"

/* These return NULL if out of memory. */
cJSON *sim_status_json(struct sim_folder *folder);
cJSON *sim_settings_json(struct sim_subject subject);

void sim_print_status(struct sim_folder *folder);
void sim_print_settings(struct sim_subject subject);
/* A note for each node whose bit rate is not the bus's. */
void sim_note_silent_nodes(const struct sim_folder *folder, struct job *job);
