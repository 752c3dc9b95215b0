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

extern const struct capture_format candump_log_format, candump_screen_format, pcan_trc_format, vector_asc_format;

/* The sum of two times below 10^18, which stays below that however many gaps a capture adds up. */
static inline int64_t capture_time_after(int64_t time_us, int64_t gap_us) {
    const int64_t last_us = INT64_C(999999999999999999);
    return time_us + gap_us < last_us ? time_us + gap_us : last_us;
}
