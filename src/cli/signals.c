#include "cli/signals.h"

#include "base/bytes.h"

#include <stdlib.h>
#include <unistd.h>

static struct job *stopped_job; /* NOLINT(*-non-const-global-variables): a handler has no other way to it */

/* A signal that lands just before a blocking call, or only cuts a write short, would go unnoticed. So an alarm keeps
 * interrupting such calls until the program has wound up. */
static void on_alarm(int signal_number) {
    (void)signal_number;
    alarm(1);
}

static void on_stop(int signal_number) {
    if (!stopped_job->stop_signal)
        stopped_job->stop_signal = signal_number;
    alarm(1);
}

void signals_catch(struct job *job) {
    static const int stops[] = { SIGINT, SIGTERM, SIGHUP, SIGPIPE };
    stopped_job = job;
    sigaction(SIGALRM, &(struct sigaction){ .sa_handler = on_alarm }, NULL);
    signal(SIGXFSZ, SIG_IGN); /* a file-size limit then fails the write, like a full disk */
    for (size_t i = 0; i < COUNT_OF(stops); i++) {
        struct sigaction old;
        sigaction(stops[i], &(struct sigaction){ .sa_handler = on_stop }, &old);
        if (stops[i] == SIGHUP && old.sa_handler == SIG_IGN) /* nohup */
            sigaction(SIGHUP, &old, NULL);
    }
}
