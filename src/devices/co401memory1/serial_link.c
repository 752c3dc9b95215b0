#include "devices/co401memory1/serial_link.h"

#include "base/host_clock.h"
#include "base/quantity.h"
#include "base/text.h"
#include "can/serial.h"
#include "devices/co401memory1/serial_codec.h"

#include <inttypes.h>
#include <string.h>

/* The manual's "about 100 ms", with a margin. */
#define PAUSE_US (120 * US_PER_MS)
#define ATTEMPTS 4

/* Drops what comes until the line has been quiet for the pause. */
static bool resynchronise(struct co401_link *link, struct err *err) {
    const uint64_t limit_us = host_monotonic_us() + PAUSE_US + link->timeout_us;
    uint8_t dropped[64];
    size_t size = 0;
    do {
        if (!serial_read(link->port, dropped, sizeof dropped, &size, host_monotonic_us() + PAUSE_US, err))
            return false;
    } while (size > 0 && host_monotonic_us() < limit_us);
    return size == 0 || err_set(err, ERR_BUS, "%s sends unasked, which a CO401Memory1 never does", link->name);
}

static bool is_lost(const struct err *err) {
    return err->code == ERR_TIMEOUT || err->code == ERR_PROTOCOL;
}

static bool receive(struct co401_link *link, const struct co401_telegram *request, struct co401_answer *answer,
                    struct err *err) {
    uint8_t bytes[CO401_TELEGRAM_LIMIT];
    size_t size = 0, more = 0;
    enum co401_verdict verdict;
    do {
        const uint64_t deadline_us = host_monotonic_us() + (size == 0 ? link->timeout_us : PAUSE_US);
        if (!serial_read(link->port, bytes + size, sizeof bytes - size, &more, deadline_us, err))
            return false;
        size += more;
        verdict = co401_decode(request, bytes, size, answer);
    } while (verdict == CO401_INCOMPLETE && more > 0);
    if (verdict == CO401_ACCEPTED)
        return true;
    if (verdict == CO401_REFUSED)
        return err_set(err, ERR_ABORTED, "%s: the module refused", link->name);
    if (size == 0)
        return err_set(err, ERR_TIMEOUT, "%s: no answer within %s", link->name, format_duration(link->timeout_us).text);
    return err_set(err, ERR_PROTOCOL, "%s: the answer is %s", link->name,
                   verdict == CO401_MALFORMED ? "malformed" : "cut short");
}

/* Answers carry no address, so bytes that nobody asked for must go before each request. */
static bool exchange_once(struct co401_link *link, struct co401_telegram request, struct co401_answer *answer,
                          struct err *err) {
    uint8_t stray;
    size_t strays = 0;
    if (!job_continues(link->job, err) || !serial_read(link->port, &stray, 1, &strays, 0, err) ||
        (strays > 0 && !resynchronise(link, err)) ||
        !serial_write(link->port, request.bytes, request.size, host_monotonic_us() + link->timeout_us, err))
        return false;
    if (receive(link, &request, answer, err))
        return true;
    if (is_lost(err)) {
        link->resyncs++;
        (void)resynchronise(link, err); /* its failure replaces the error */
    }
    return false;
}

static bool exchange(struct co401_link *link, struct co401_telegram request, struct co401_answer *answer,
                     struct err *err) {
    bool met_silence = false;
    for (unsigned attempt = 1; !exchange_once(link, request, answer, err); attempt++) {
        if (!is_lost(err) || attempt == ATTEMPTS)
            return false;
        met_silence = met_silence || err->code == ERR_TIMEOUT;
    }
    /* This may have been the late answer to the first attempt, with another still to come. */
    return !met_silence || resynchronise(link, err);
}

static bool read_status(struct co401_link *link, struct co401_status *status, struct err *err) {
    struct co401_answer answer;
    if (!exchange(link, co401_ask_status(), &answer, err))
        return false;
    *status = (struct co401_status){ .banks = { answer.data[0], answer.data[1] },
                                     .is_voltage_low = (answer.data[2] & CO401_LOW_VOLTAGE) != 0 };
    return true;
}

/* The line has no checksum, and this side does not give the banks' sums, so a byte counts once it has come twice. */
static bool read_byte(struct co401_link *link, uint32_t address, uint8_t *byte, struct err *err) {
    for (unsigned reading = 0; reading <= ATTEMPTS; reading++) {
        struct co401_answer answer;
        if (!exchange(link, co401_ask_read(address), &answer, err))
            return false;
        if (reading > 0 && answer.data[0] == *byte)
            return true;
        *byte = answer.data[0];
    }
    return err_set(err, ERR_DAMAGED, "%s: it reads differently each time; check the cable", link->name);
}

static bool write_byte(struct co401_link *link, uint32_t address, uint8_t byte, struct err *err) {
    struct co401_answer answer;
    for (unsigned attempt = 1; !exchange_once(link, co401_ask_write(address, byte), &answer, err); attempt++) {
        uint8_t held = 0;
        if (!is_lost(err) || attempt == ATTEMPTS || !read_byte(link, address, &held, err))
            return false;
        if (held == byte)
            break;
    }
    return true;
}

static bool acknowledge(struct co401_link *link, unsigned bank, struct err *err) {
    struct co401_answer answer;
    return exchange(link, co401_ask_command(bank, CO401_ACKNOWLEDGE), &answer, err);
}

bool co401_link_over_serial(struct co401_link *link, const char *path, uint32_t baud, uint64_t timeout_us,
                            struct job *job, struct err *err) {
    static const struct co401_link_ops ops = {
        .status = read_status, .read = read_byte, .write = write_byte, .acknowledge = acknowledge
    };
    *link = (struct co401_link){ .ops = &ops, .job = job, .timeout_us = timeout_us };
    text_copy(link->name, sizeof link->name, text_shown(path).text);
    link->port = serial_open(path, baud, job, err);
    struct co401_status status;
    /* Without the pause, our first byte could complete a write that another program began. */
    if (link->port && resynchronise(link, err) && read_status(link, &status, err))
        return true;
    if (is_lost(err))
        err_extend(err, "Check that a CO401Memory1 is on this port, and that its pins say %" PRIu32 " baud (--baud).",
                   baud);
    co401_link_close(link);
    return false;
}

void co401_link_close(struct co401_link *link) {
    serial_close(link->port);
    link->port = NULL;
}

bool co401_send_frame(struct co401_link *link, const struct frame *frame, struct err *err) {
    struct co401_answer answer;
    if (exchange_once(link, co401_ask_send(frame), &answer, err))
        return true;
    return is_lost(err) && err_hint(err, "The frame may or may not have gone out. It was not sent again.");
}

bool co401_monitor(struct co401_link *link, uint16_t id, struct err *err) {
    struct co401_answer answer;
    return exchange(link, co401_ask_monitor(id), &answer, err);
}

bool co401_take_frame(struct co401_link *link, struct frame *frame, bool *has_frame, struct err *err) {
    struct co401_answer answer;
    *has_frame = exchange(link, co401_ask_frame(), &answer, err);
    if (!*has_frame)
        return err->code == ERR_ABORTED;
    frame->length = (uint8_t)answer.size;
    memset(frame->data, 0, sizeof frame->data);
    memcpy(frame->data, answer.data, answer.size);
    return true;
}
