#include "scripted_bus.h"

#include "base/text.h"

#include <criterion/criterion.h>
#include <stdlib.h>
#include <string.h>

static bool send_frame(struct bus *bus, const struct frame *frame, struct err *err) {
    (void)err;
    struct scripted_bus *script = (struct scripted_bus *)bus;
    const char *line = *script->next;
    const struct frame_text sent = frame_format(frame);
    cr_assert(line && line[0] == '>' && strcmp(line + 2, sent.text) == 0, "sent %s, but the script says %s", sent.text,
              line ? line : "nothing more");
    script->next++;
    return true;
}

static enum bus_wait receive_frame(struct bus *bus, uint64_t deadline_us, struct frame *frame, struct err *err) {
    (void)err;
    struct scripted_bus *script = (struct scripted_bus *)bus;
    if (*script->next && **script->next == '+')
        script->due_us = script->now_us + 1000 * strtoull(*script->next++, NULL, 10);
    const char *line = *script->next;
    if (line && line[0] == '!') {
        script->job.stop_signal = SIGINT;
        script->next++;
        return BUS_TIMED_OUT;
    }
    const bool arrives = line && line[0] == '<' && script->due_us <= deadline_us;
    const uint64_t until_us = arrives ? script->due_us : deadline_us;
    script->now_us = until_us > script->now_us ? until_us : script->now_us;
    if (!arrives)
        return BUS_TIMED_OUT;
    cr_assert(frame_parse(line + 2, strlen(line + 2), frame), "bad script line %s", line);
    script->next++;
    return BUS_FRAME;
}

static uint64_t read_clock(const struct bus *bus) {
    return ((const struct scripted_bus *)bus)->now_us;
}

static void keep_warning(void *context, enum job_message kind, const char *text) {
    struct scripted_bus *script = context;
    if (kind == JOB_WARNING)
        text_copy(script->warnings, sizeof script->warnings, text);
}

void scripted_bus_init(struct scripted_bus *script, const char *const *lines) {
    static const struct bus_ops ops = { .send = send_frame, .receive = receive_frame, .now_us = read_clock };
    *script = (struct scripted_bus){ .bus = { .ops = &ops, .job = &script->job },
                                     .job = { .context = script, .message = keep_warning },
                                     .next = lines };
    sdo_client_init(&script->client, &script->bus, 5, SDO_DEFAULT_TIMEOUT_US);
}

void scripted_bus_finish(struct scripted_bus *script) {
    buffer_free(&script->data);
    cr_assert_null(*script->next, "the script still has %s", *script->next);
}
