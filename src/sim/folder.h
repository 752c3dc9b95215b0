/* A virtual network that lives in a folder between commands (docs/simulator.md). */
#pragma once

#include "base/job.h"
#include "sim/node.h"
#include "sim/sync_source.h"

#include <limits.h>

#define SIM_NODES_MAX 200
#define SIM_LAST_YEAR 2199 /* leaves the saved clock room to run */

struct sim_folder {
    char path[PATH_MAX]; /* the real path */
    int lock_fd;
    uint32_t bitrate; /* the bus's lasting rate; one run may give the network another */
    struct sim_network network;
    struct sim_node *nodes[SIM_NODES_MAX];
    size_t node_count;
    struct sim_sync_source sync;
};

struct sim_node_spec {
    const struct sim_model *model;
    uint8_t id;
    const char *file; /* an EDS or DCF, or NULL. Borrowed, and not terminated */
    size_t file_length;
};

struct sim_setup {
    const struct sim_node_spec *nodes;
    size_t node_count;
    uint32_t bitrate;
    int64_t start_civil_us;
};

/* Each is MODEL@NODE or FILE@NODE, and outlives its spec. `specs` has room for SIM_NODES_MAX. */
bool sim_node_specs_parse(const char *const *texts, size_t count, struct sim_node_spec *specs, struct err *err);

/* Whether sim_folder_create would go ahead. ERR_INPUT if it would overwrite a network or an image. */
bool sim_folder_check_setup(const char *path, const struct sim_setup *setup, struct err *err);
/* Makes and saves a network whose devices have booted, and leaves it open. */
struct sim_folder *sim_folder_create(const char *path, const struct sim_setup *setup, struct err *err);
/* Takes the folder's lock, after a short wait if another command has it. */
struct sim_folder *sim_folder_open(const char *path, struct err *err);
/* Lets a command that finds the folder locked say that a server has it. */
void sim_folder_mark_served(struct sim_folder *folder);
/* Flushes the images and replaces the state. Also reports a failure of the network. */
bool sim_folder_save(struct sim_folder *folder, struct err *err);
/* Does not save. Ports other than the nodes must have been detached. */
void sim_folder_free(struct sim_folder *folder);

/* Whether sim_folder_attach would go ahead. ERR_INPUT if it would overwrite an image. */
bool sim_folder_check_attach(const struct sim_folder *folder, const struct sim_node_spec *specs, size_t count,
                             struct err *err);
/* Adds devices in their factory state and lets them boot. After a failure, the folder must not be saved. */
bool sim_folder_attach(struct sim_folder *folder, const struct sim_node_spec *specs, size_t count, struct err *err);
/* Frees the node, and leaves its image alone. */
void sim_folder_remove(struct sim_folder *folder, struct sim_node *node);

/* ERR_INPUT if the clock would pass SIM_LAST_YEAR. */
bool sim_folder_check_advance(const struct sim_folder *folder, uint64_t span_us, struct err *err);
/* Lets exactly that time pass. If it is interrupted, the network can be saved as far as it has come. */
bool sim_folder_advance(struct sim_folder *folder, uint64_t span_us, struct job *job, struct err *err);
/* Runs until every node that has power has booted, and has said so. */
void sim_folder_finish_booting(struct sim_folder *folder);
/* By its present node ID, or by its name. ERR_INPUT lists the nodes. */
struct sim_node *sim_folder_find(const struct sim_folder *folder, const char *text, struct err *err);
bool sim_folder_has_card(const struct sim_folder *folder, const struct sim_node *node);

struct sim_node_name {
    char text[16];
};
/* Its label in a form that no node ID has: 32-1 for the label 32, and 32-2 as it is. */
struct sim_node_name sim_node_name(const struct sim_node *node);

struct sim_path {
    char text[PATH_MAX + 64];
};
struct sim_path sim_path_in(const char *folder, const char *name);

struct sim_image_name {
    char text[16];
};
/* Within the folder: 32.img. */
struct sim_image_name sim_image_name(const char *label);
