/* Backups of any node: of a built-in device or a described one, as a plan or a DCF, alone or with all others. */
#pragma once

#include "plan/library.h"

struct backup_request {
    const struct library *library;
    const char *path; /* where the backup will be, since "eds" is relative to it; "-" for stdout */
};

/* These only read, and append the file's text. */
bool backup_plan(struct sdo_client *client, const struct backup_request *request, struct buffer *text, struct err *err);
bool backup_dcf(struct sdo_client *client, const struct backup_request *request, struct buffer *text, struct err *err);
/* A node that nothing describes gets a warning. Any other failure fails the whole. */
bool backup_network(struct bus *bus, uint64_t timeout_us, const struct backup_request *request, struct buffer *text,
                    struct err *err);
