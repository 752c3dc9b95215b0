#include "cli/console.h"

#include "base/host_clock.h"
#include "base/quantity.h"
#include "base/text.h"

#include <inttypes.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/ioctl.h>
#include <unistd.h>

#define BAR_DELAY_US (300 * US_PER_MS) /* quick work shows no bar */
#define BAR_INTERVAL_US (100 * US_PER_MS)
#define BAR_CELLS 20
#define RED "\033[1;31m"
#define YELLOW "\033[1;33m"

void console_clear_bar(struct console *console) {
    if (console->bar_shown)
        fputs("\r\033[K", stderr);
    console->bar_shown = false;
}

/* Messages quote paths and names from anywhere, so all of the text is escaped here. */
static void print_message(struct console *console, const char *colour, const char *label, const char *text) {
    struct buffer out = { 0 };
    buffer_append_text(&out, "canmem: ");
    if (label)
        buffer_printf(&out, "%s%s:%s ", console->has_colour ? colour : "", label, console->has_colour ? "\033[0m" : "");
    for (;;) {
        const size_t length = strcspn(text, "\n");
        text_escape(&out, text, length);
        if (!text[length] || !text[length + 1])
            break;
        buffer_append_text(&out, "\n");
        text += length + 1;
    }
    console_clear_bar(console);
    fflush(stdout);
    fprintf(stderr, "%s\n", out.failed ? "canmem: out of memory" : buffer_text(&out));
    buffer_free(&out);
}

void console_print_error(struct console *console, const struct err *err) {
    print_message(console, RED, err->code == ERR_DIFFERS ? NULL : "error", err->text);
}

static void on_message(void *context, enum job_message kind, const char *text) {
    struct console *console = context;
    if (kind == JOB_WARNING || !console->quiet)
        print_message(console, YELLOW, kind == JOB_WARNING ? "warning" : NULL, text);
}

static void draw_bar(const struct console *console, const struct job_progress *progress, uint64_t elapsed_us) {
    const double share = (double)progress->done / (double)progress->total;
    const double rate = (double)(progress->done - console->bar_first_done) * 1e6 / (double)elapsed_us;
    const double left_us = rate > 0 ? (double)(progress->total - progress->done) / rate * 1e6 : 0;
    const int filled = (int)(share * BAR_CELLS);
    char line[512];
    snprintf(line, sizeof line, "%s [%.*s%*s] %2d%%  %.0f %s/s  %s left", text_shown(progress->label).text, filled,
             "####################", BAR_CELLS - filled, "", (int)(share * 100), rate, progress->unit,
             rate > 0 && left_us < 1e15 ? format_rough_duration((uint64_t)left_us).text : "?");
    struct winsize window = { 0 };
    if (ioctl(STDERR_FILENO, TIOCGWINSZ, &window) == 0 && window.ws_col > 0 && window.ws_col < sizeof line)
        text_copy(line, window.ws_col, line); /* a line that wraps cannot be redrawn */
    fprintf(stderr, "\r%s\033[K", line);
}

static void on_progress(void *context, const struct job_progress *progress) {
    struct console *console = context;
    if (!console->is_terminal || console->quiet)
        return;
    if (progress->done >= progress->total) {
        console_clear_bar(console);
        console->bar_started_us = 0;
        return;
    }
    const uint64_t now_us = host_monotonic_us();
    if (!console->bar_started_us || progress->done < console->bar_first_done ||
        strncmp(console->bar_label, progress->label, sizeof console->bar_label - 4) != 0) {
        text_copy(console->bar_label, sizeof console->bar_label, progress->label);
        console->bar_started_us = now_us;
        console->bar_first_done = progress->done;
    }
    if (now_us - console->bar_started_us < BAR_DELAY_US || now_us - console->bar_drawn_us < BAR_INTERVAL_US)
        return;
    draw_bar(console, progress, now_us - console->bar_started_us);
    console->bar_drawn_us = now_us;
    console->bar_shown = true;
}

void console_init(struct console *console, struct job *job) {
    const char *terminal = getenv("TERM");
    const char *no_colour = getenv("NO_COLOR");
    *console = (struct console){ .is_terminal = isatty(STDERR_FILENO) && !(terminal && strcmp(terminal, "dumb") == 0) };
    console->has_colour = console->is_terminal && !(no_colour && *no_colour);
    job->context = console;
    job->message = on_message;
    job->progress = on_progress;
}
