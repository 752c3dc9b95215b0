/* Captures of every format. */
#include "can/capture.h"
#include "support.h"

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size) {
    struct err err;
    struct capture *capture = capture_open(fuzz_file("capture", data, size).text, &err);
    if (!capture)
        return 0;
    const struct capture_frame *next = NULL;
    while (capture_next(capture, &next, &err) && next) {
        REQUIRE(next->time_us >= 0);
        fuzz_check_frame(&next->frame);
    }
    capture_warn_of_skips(capture, NULL);
    capture_close(capture);
    return 0;
}
