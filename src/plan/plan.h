/* A plan: the state that its author wants one node, or a network of them, to be in. */
#pragma once

#include "base/job.h"
#include "canopen/eds/eds.h"
#include "plan/node_keys.h"

#define PLAN_VERSION 1
#define PLAN_SIZE_LIMIT ((size_t)4 << 20)

struct plan_node {
    const struct json_file *file;
    const cJSON *source; /* the node's object in that file */
    uint8_t id;          /* 0 if the plan leaves it to the caller */
    const struct plan_device *device;
    struct eds description; /* of a built-in device, only the dictionary is filled */
    struct node_wishes shared;
    void *wishes; /* what the device's own keys say */
};

struct plan {
    struct json_file file;
    struct plan_node *nodes; /* at least one; where there are more, each has its ID */
    size_t node_count;
    bool is_dcf;                 /* its node ID then gives way to the one that the user names */
    const char *path, *eds_path; /* borrowed, while it loads */
    struct job *job;             /* borrowed, for warnings */
};

/* Reads a plan or a DCF and checks all that does not depend on a node ID or a device. Faults are ERR_INPUT, with their
 * place. */
struct plan *plan_load(const char *path, struct job *job, struct err *err);
/* Likewise. `eds_path`, which may be NULL, describes the nodes that do not say what they are. */
struct plan *plan_load_described(const char *path, const char *eds_path, struct job *job, struct err *err);
void plan_free(struct plan *plan);

/* Readies the plan for a bus. A node without an ID becomes `id`; with `only`, all other nodes are dropped. Then it
 * makes the checks, and gives the warnings, that concern configuring alone. */
bool plan_bind(struct plan *plan, uint8_t id, bool only, struct err *err);
