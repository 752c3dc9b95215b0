#include "base/job.h"

#include <stdarg.h>
#include <stdio.h>
#include <string.h>

PRINTF_LIKE(3, 0) static void say(struct job *job, enum job_message kind, const char *format, va_list args) {
    if (!job || !job->message)
        return;
    char text[2048];
    vsnprintf(text, sizeof text, format, args);
    job->message(job->context, kind, text);
}

void job_note(struct job *job, const char *format, ...) {
    va_list args;
    va_start(args, format);
    say(job, JOB_NOTE, format, args);
    va_end(args);
}

void job_warn(struct job *job, const char *format, ...) {
    va_list args;
    va_start(args, format);
    say(job, JOB_WARNING, format, args);
    va_end(args);
}

void job_progress(struct job *job, const char *label, const char *unit, uint64_t done, uint64_t total) {
    if (job && job->progress)
        job->progress(job->context, &(struct job_progress){ label, unit, done, total });
}

bool job_continues(const struct job *job, struct err *err) {
    if (!job || !job->stop_signal || job->holds > 0)
        return true;
    return err_set(err, ERR_INTERRUPTED, "stopped by a signal (%s)", strsignal(job->stop_signal));
}

void job_hold(struct job *job) {
    if (job)
        job->holds++;
}

void job_release(struct job *job) {
    if (job)
        job->holds--;
}
