/* What a capture format provides. Each has a file of its own, and a row in capture.c. */
#pragma once

#include "can/capture.h"

/* Lines come NUL-terminated, not empty, and without blanks at either end. */
struct capture_format {
    /* Whether only this format has such a line. The first to claim one reads it and the rest of the file. */
    bool (*claims)(const char *line, size_t length);
    /* Fills in the frame, its time and its interface if the result is CAPTURE_FRAME. */
    enum capture_line (*parse)(void *state, const char *line, size_t length, struct capture_frame *frame);
    size_t state_size; /* for what a header says about later lines; it starts as zeros */
};

extern const struct capture_format candump_log_format;
