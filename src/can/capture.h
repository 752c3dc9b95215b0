/* Reading recorded CAN traffic as a stream, in bounded memory. The format is recognised by the contents. */
#pragma once

#include "base/job.h"
#include "can/frame.h"

#define CAPTURE_INTERFACE_LIMIT 31
/* From one frame to the next. */
#define CAPTURE_FILLER_LINE_LIMIT 1000000u
#define CAPTURE_FILLER_MIB_LIMIT 64u

struct capture_frame {
    struct frame frame;
    int64_t time_us; /* since whatever the capture counts from; not negative, but it may go backwards */
    uint64_t line;
    char interface[CAPTURE_INTERFACE_LIMIT + 1]; /* untrusted */
};

enum capture_line {
    /* The kinds that are counted and reported. */
    CAPTURE_ERROR_FRAME,
    CAPTURE_FD_FRAME,
    CAPTURE_LOSS, /* the recorder says that it missed frames */
    CAPTURE_UNREADABLE,

    CAPTURE_COMMENT,
    CAPTURE_FRAME,
};

#define CAPTURE_SKIP_KINDS CAPTURE_COMMENT

struct capture_skips {
    uint64_t lines[CAPTURE_SKIP_KINDS], first_line[CAPTURE_SKIP_KINDS];
};

struct capture;

/* Takes what text_input_open takes. */
struct capture *capture_open(const char *path, struct err *err);
void capture_close(struct capture *capture);
const char *capture_name(const struct capture *capture);

/* The next classic frame, which lasts until the next call, or NULL in *frame at the end.
 * A capture that ends without having given one is ERR_INPUT. */
bool capture_next(struct capture *capture, const struct capture_frame **frame, struct err *err);
/* The lines passed over so far. */
const struct capture_skips *capture_skips(const struct capture *capture);
/* One warning for each kind of them. */
void capture_warn_of_skips(const struct capture *capture, struct job *job);
