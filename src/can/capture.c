#include "can/capture.h"

#include "base/bytes.h"
#include "base/text_input.h"
#include "can/capture_format.h"

#include <inttypes.h>
#include <stdlib.h>
#include <string.h>

#define LOSS_PREFIX "DROPCOUNT" /* candump's, in its log and on the screen */
#define SKIPS_FORMAT "%s:%" PRIu64 ": %s (%" PRIu64 " in all)"

static const struct capture_format *const formats[] = { &candump_log_format, &candump_screen_format, &pcan_trc_format,
                                                        &vector_asc_format };

static const char *const skip_texts[CAPTURE_SKIP_KINDS] = {
    [CAPTURE_ERROR_FRAME] = "skipped an error frame",
    [CAPTURE_FD_FRAME] = "skipped a CAN FD frame",
    [CAPTURE_LOSS] = "a note says that the recorder lost frames",
    [CAPTURE_UNREADABLE] = "skipped a line that is not a frame",
};

struct capture {
    struct text_input *input;
    const struct capture_format *format; /* NULL until one has claimed a line */
    void *format_state;
    struct capture_frame frame;
    bool has_frames;
    size_t filler_lines, filler_size; /* since the last frame of any kind */
    struct capture_skips skips;
};

struct capture *capture_open(const char *path, struct err *err) {
    struct capture *capture = calloc(1, sizeof *capture);
    if (!capture) {
        (void)err_no_memory(err);
        return NULL;
    }
    capture->input = text_input_open(path, err);
    if (!capture->input) {
        free(capture);
        return NULL;
    }
    return capture;
}

void capture_close(struct capture *capture) {
    if (!capture)
        return;
    text_input_close(capture->input);
    free(capture->format_state);
    free(capture);
}

const char *capture_name(const struct capture *capture) {
    return text_input_name(capture->input);
}

const struct capture_skips *capture_skips(const struct capture *capture) {
    return &capture->skips;
}

void capture_warn_of_skips(const struct capture *capture, struct job *job) {
    const struct capture_skips *skips = &capture->skips;
    for (size_t kind = 0; kind < CAPTURE_SKIP_KINDS; kind++)
        if (skips->lines[kind] > 0)
            job_warn(job, SKIPS_FORMAT, capture_name(capture), skips->first_line[kind], skip_texts[kind],
                     skips->lines[kind]);
}

static bool fail_for_lack_of_frames(const struct capture *capture, struct err *err) {
    const struct capture_skips *skips = &capture->skips;
    err_format(err, ERR_INPUT, "%s holds no classic CAN frame", capture_name(capture));
    for (size_t kind = 0; kind < CAPTURE_SKIP_KINDS; kind++)
        if (skips->lines[kind] > 0)
            err_extend(err, SKIPS_FORMAT, capture_name(capture), skips->first_line[kind], skip_texts[kind],
                       skips->lines[kind]);
    return err_hint(err, "Record with `candump -l`, which writes lines such as: (1700000000.000250) can0 181#0A1B\n"
                         "candump's screen output, PCAN .trc and Vector .asc with its header are read too.");
}

static bool recognise_format(struct capture *capture, const char *line, size_t length, struct err *err) {
    for (size_t i = 0; i < COUNT_OF(formats); i++) {
        if (!formats[i]->claims(line, length))
            continue;
        if (formats[i]->state_size > 0) {
            capture->format_state = calloc(1, formats[i]->state_size);
            if (!capture->format_state)
                return err_no_memory(err);
        }
        capture->format = formats[i];
        break;
    }
    return true;
}

static bool read_line(struct capture *capture, char *line, size_t length, enum capture_line *kind, struct err *err) {
    while (length > 0 && (line[length - 1] == ' ' || line[length - 1] == '\t'))
        line[--length] = '\0';
    for (; *line == ' ' || *line == '\t'; line++)
        length--;
    if (length == 0 || *line == '#') {
        *kind = CAPTURE_COMMENT;
        return true;
    }
    if (!capture->format && !recognise_format(capture, line, length, err))
        return false;
    if (capture->format)
        *kind = capture->format->parse(capture->format_state, line, length, &capture->frame);
    else /* the oldest PCAN traces show what they are only after their comments */
        *kind = *line == ';' ? CAPTURE_COMMENT : CAPTURE_UNREADABLE;
    if (*kind == CAPTURE_UNREADABLE && strncmp(line, LOSS_PREFIX, strlen(LOSS_PREFIX)) == 0)
        *kind = CAPTURE_LOSS;
    return true;
}

/* A capture may be endless, but not a stretch of it without traffic. */
static bool limit_filler(struct capture *capture, enum capture_line kind, size_t length, struct err *err) {
    if (kind == CAPTURE_FRAME || kind == CAPTURE_FD_FRAME || kind == CAPTURE_ERROR_FRAME) {
        capture->filler_lines = capture->filler_size = 0;
        return true;
    }
    capture->filler_size += length;
    if (++capture->filler_lines <= CAPTURE_FILLER_LINE_LIMIT && capture->filler_size <= CAPTURE_FILLER_MIB_LIMIT << 20)
        return true;
    return err_set(err, ERR_INPUT,
                   "%s:%" PRIu64 ": no frame within the limit of %u lines or %u MiB; is this a capture?",
                   capture_name(capture), text_input_line_number(capture->input), CAPTURE_FILLER_LINE_LIMIT,
                   CAPTURE_FILLER_MIB_LIMIT);
}

bool capture_next(struct capture *capture, const struct capture_frame **frame, struct err *err) {
    *frame = NULL;
    for (;;) {
        char *line;
        size_t length;
        if (!text_input_line(capture->input, &line, &length, err))
            return false;
        if (!line)
            return capture->has_frames || fail_for_lack_of_frames(capture, err);

        enum capture_line kind = CAPTURE_COMMENT;
        if (!read_line(capture, line, length, &kind, err) || !limit_filler(capture, kind, length, err))
            return false;
        const uint64_t number = text_input_line_number(capture->input);
        if (kind == CAPTURE_FRAME) {
            capture->has_frames = true;
            capture->frame.line = number;
            *frame = &capture->frame;
            return true;
        }
        if (kind < CAPTURE_SKIP_KINDS && capture->skips.lines[kind]++ == 0)
            capture->skips.first_line[kind] = number;
    }
}
