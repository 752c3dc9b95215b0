/* How library code reaches whoever runs it: notes, warnings and progress go out, a request to stop comes in.
 * Every function accepts a NULL job, and every callback may be NULL. */
#pragma once

#include "base/err.h"

#include <signal.h>

enum job_message { JOB_NOTE, JOB_WARNING };

struct job_progress {
    const char *label; /* "heading.dat" */
    const char *unit;  /* "records" */
    uint64_t done, total;
};

struct job {
    void *context;
    void (*message)(void *context, enum job_message kind, const char *text);
    void (*progress)(void *context, const struct job_progress *progress);
    volatile sig_atomic_t stop_signal; /* set by a signal handler */
    unsigned holds;
};

/* --quiet drops notes, but not warnings. */
void job_note(struct job *job, const char *format, ...) PRINTF_LIKE(2, 3);
void job_warn(struct job *job, const char *format, ...) PRINTF_LIKE(2, 3);
/* Cheap enough for every batch. done == total ends the bar. */
void job_progress(struct job *job, const char *label, const char *unit, uint64_t done, uint64_t total);

/* False, with ERR_INTERRUPTED, once a signal has asked for a stop. */
bool job_continues(const struct job *job, struct err *err);
/* Between these two a stop request waits, so that a device can be put back. They nest. */
void job_hold(struct job *job);
void job_release(struct job *job);
