/* The faults of a file, collected so that its author can mend many at once. */
#pragma once

#include "base/buffer.h"

#define FAULTS_LISTED 20

/* Start as { .name = path }. */
struct faults {
    const char *name;
    uint64_t count;
    struct buffer list;
};

void faults_add(struct faults *faults, uint64_t line, const char *format, ...) PRINTF_LIKE(3, 4);
/* Forgets them all, and frees the list. */
void faults_clear(struct faults *faults);
/* True if there are none. Else ERR_INPUT, with the first of them as "file:line: ...". */
bool faults_check(const struct faults *faults, struct err *err);

struct cell_text {
    char text[64];
};
/* The start of a cell, for a message. */
struct cell_text cell_shown(const char *cell);
