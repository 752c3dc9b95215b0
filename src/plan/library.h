/* The device descriptions that a user has named, and which of them fits a node. */
#pragma once

#include "plan/eds_device.h"

#define LIBRARY_FILE_LIMIT 1000

struct library_file {
    char *path; /* as the user would give it */
    struct eds eds;
    bool is_named; /* by itself, and not by its folder */
};

/* Zero-initialise it. */
struct library {
    struct library_file *files;
    size_t count;
};

/* A file, or a folder's *.eds and *.dcf, of which those that do not load get a warning. */
bool library_add(struct library *library, const char *path, struct job *job, struct err *err);
/* The file with the most evidence, and of equals the first, with a warning. NULL if there is evidence for none. */
const struct library_file *library_match(const struct library *library, const struct sdo_client *client,
                                         const struct node_identity *identity);
void library_free(struct library *library);
