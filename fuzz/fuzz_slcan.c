/* An slcan stream. Each frame must survive being written and read again. */
#include "can/slcan_codec.h"
#include "support.h"

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size) {
    struct stream_splitter splitter = { 0 };
    for (size_t i = 0; i < size; i++) {
        struct frame frame, again;
        if (slcan_split(&splitter, (char)data[i]) != STREAM_MESSAGE || !slcan_parse_frame(splitter.text, &frame))
            continue;
        fuzz_check_frame(&frame);
        char line[SLCAN_LINE_CAPACITY];
        line[slcan_format_frame(&frame, line) - 1] = '\0';
        REQUIRE(slcan_parse_frame(line, &again) && frame_equal(&frame, &again));
    }
    return 0;
}
