/* All that goes to stderr: notes, warnings, errors and the progress bar. */
#pragma once

#include "base/job.h"

struct console {
    bool quiet;
    bool is_terminal, has_colour;
    bool bar_shown;
    char bar_label[64];
    uint64_t bar_started_us, bar_drawn_us, bar_first_done;
};

/* Routes the job's messages and progress through the console. */
void console_init(struct console *console, struct job *job);
void console_clear_bar(struct console *console);
void console_print_error(struct console *console, const struct err *err);
