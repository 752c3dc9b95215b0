/* A socketcand stream, as either end reads it. Each frame must survive being written and read again. */
#include "can/socketcand_codec.h"
#include "support.h"

static void require_frame(const char *text, bool (*parse)(const char *, struct frame *), const struct frame *frame) {
    struct stream_splitter splitter = { 0 };
    while (*text && socketcand_split(&splitter, *text) != STREAM_MESSAGE)
        text++;
    struct frame again;
    REQUIRE(*text && parse(splitter.text, &again) && frame_equal(frame, &again));
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size) {
    struct stream_splitter splitter = { 0 };
    for (size_t i = 0; i < size; i++) {
        struct frame frame;
        if (socketcand_split(&splitter, (char)data[i]) != STREAM_MESSAGE ||
            !(socketcand_parse_send(splitter.text, &frame) || socketcand_parse_frame(splitter.text, &frame)))
            continue;
        fuzz_check_frame(&frame);
        char text[SOCKETCAND_MESSAGE_CAPACITY];
        socketcand_format_send(&frame, text);
        require_frame(text, socketcand_parse_send, &frame);
        socketcand_format_frame(&frame, INT64_MAX, text);
        require_frame(text, socketcand_parse_frame, &frame);
    }
    return 0;
}
