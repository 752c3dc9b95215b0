/* One transfer of any kind against any answers. It must keep its limit, and end once the server falls silent. */
#include "sdo_client/transfer.h"
#include "support.h"

#define NODE 5
#define UPLOAD_LIMIT 1000
#define SILENT_STEP_LIMIT 10000

enum { IS_UPLOAD = 1, IN_BLOCKS = 2, IS_PACED = 4 };
enum action { ANSWER, ANSWER_FOR_OBJECT, SHORT_ANSWER, OTHER_CLIENT, WAIT, ACTIONS };

static struct frame take_frame(struct fuzz_input *input, enum action action, struct object object) {
    struct frame frame = fuzz_take_frame(input, (action == OTHER_CLIENT ? 0x600 : 0x580) + NODE);
    if (action == ANSWER_FOR_OBJECT) {
        le_put(frame.data + 1, 2, object.index);
        frame.data[3] = object.sub;
    }
    if (action == SHORT_ANSWER) {
        frame.length = frame.data[7] % 8;
        le_put(frame.data + frame.length, 8U - frame.length, 0);
    }
    return frame;
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size) {
    struct fuzz_input input = { data, size };
    const uint32_t flags = fuzz_take(&input, 1);
    const size_t download_size = fuzz_take(&input, 2) % (size + 1);
    struct buffer upload = { 0 };
    /* A download is the input's end, so that reading past it is caught. */
    const struct sdo_request request = { .node = NODE,
                                         .object = object_at(0x2000, 1),
                                         .timeout_us = 100000,
                                         .upload = flags & IS_UPLOAD ? &upload : NULL,
                                         .upload_limit = UPLOAD_LIMIT,
                                         .data = data + size - download_size,
                                         .size = flags & IS_UPLOAD ? 0 : download_size,
                                         .in_blocks = flags & IN_BLOCKS,
                                         .bitrate = flags & IS_PACED ? 125000 : 0 };
    struct sdo_transfer transfer;
    uint64_t now_us = 0;
    struct sdo_step step = sdo_begin(&transfer, &request, now_us);
    for (unsigned silent_steps = 0; sdo_is_running(&transfer); silent_steps += input.size == 0) {
        REQUIRE(!step.send || frame_is(&step.tx, 0x600 + NODE));
        REQUIRE(silent_steps < SILENT_STEP_LIMIT);
        const enum action action = input.size > 0 ? fuzz_take(&input, 1) % ACTIONS : WAIT;
        if (action == WAIT) {
            now_us = transfer.deadline_us > now_us ? transfer.deadline_us : now_us;
            step = sdo_advance(&transfer, NULL, now_us);
        } else {
            const struct frame frame = take_frame(&input, action, request.object);
            step = sdo_advance(&transfer, &frame, now_us += 1000);
        }
    }
    REQUIRE(transfer.state == SDO_DONE ? upload.size <= UPLOAD_LIMIT : transfer.err.code != ERR_NONE);
    buffer_free(&upload);
    return 0;
}
