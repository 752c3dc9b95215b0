/* Sending a capture at its own pace. */
#pragma once

#include "can/bus.h"
#include "can/capture.h"

#define REPLAY_DAYS_LIMIT 366
/* Further interfaces are replayed, but not named. */
#define REPLAY_NAMED_INTERFACES 16

struct replay_request {
    const char *path;
    const char *interface; /* only the frames recorded there; NULL for all */
    struct job *job;
};

struct replay_summary {
    uint64_t frames, duration_us;
    uint64_t other_interface_frames;
    struct capture_skips skips;
    char interfaces[REPLAY_NAMED_INTERFACES][CAPTURE_INTERFACE_LIMIT + 1]; /* all in the capture, picked or not */
    size_t interface_count;
};

/* False for stdin and pipes, which a survey would use up. */
bool replay_can_survey(const struct replay_request *request);
/* Reads the whole capture, and gives the errors and warnings that sending it would. */
bool replay_survey(const struct replay_request *request, struct replay_summary *summary, struct err *err);
/* Deadlines count from the first frame, so delays do not add up. A frame that is older than the one before it goes
 * at once. `survey` may be NULL; with one there is progress, and no warning is given twice. */
bool replay_send(const struct replay_request *request, const struct replay_summary *survey, struct bus *bus,
                 struct replay_summary *summary, struct err *err);
