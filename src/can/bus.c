#include "can/bus.h"

#include "can/claim.h"

static void observe(struct bus *bus, const struct frame *frame, bool sent) {
    bus->stats.sent += sent;
    bus->stats.received += !sent;
    if (bus->tap.frame)
        bus->tap.frame(bus->tap.context, frame, (int64_t)bus_now_us(bus) + bus->epoch_offset_us, sent);
}

bool bus_send(struct bus *bus, const struct frame *frame, struct err *err) {
    if (!job_continues(bus->job, err) || !bus->ops->send(bus, frame, err))
        return false;
    observe(bus, frame, true);
    return true;
}

enum bus_wait bus_receive(struct bus *bus, uint64_t deadline_us, struct frame *frame, struct err *err) {
    enum bus_wait result;
    do {
        if (!job_continues(bus->job, err))
            return BUS_FAILED;
        result = bus->ops->receive(bus, deadline_us, frame, err);
    } while (result == BUS_TIMED_OUT && deadline_us != BUS_FOREVER && bus_now_us(bus) < deadline_us);
    if (result == BUS_FRAME)
        observe(bus, frame, false);
    return result == BUS_TIMED_OUT && !job_continues(bus->job, err) ? BUS_FAILED : result;
}

bool bus_wait_until(struct bus *bus, uint64_t deadline_us, struct err *err) {
    struct frame frame;
    enum bus_wait result;
    do
        result = bus_receive(bus, deadline_us, &frame, err);
    while (result == BUS_FRAME && bus_now_us(bus) < deadline_us);
    return result != BUS_FAILED;
}

uint64_t bus_wire_time_us(const struct bus *bus, uint64_t frames) {
    const uint64_t longest_standard_frame_bits = 135;
    return frames * longest_standard_frame_bits * 1000000 / (bus->bitrate ? bus->bitrate : 125000);
}

uint64_t bus_now_us(const struct bus *bus) {
    return bus->ops->now_us(bus);
}

int64_t bus_civil_us(const struct bus *bus) {
    return (int64_t)bus_now_us(bus) + bus->civil_offset_us;
}

void bus_set_filter(struct bus *bus, struct bus_filter filter) {
    if (bus->ops->set_filter)
        bus->ops->set_filter(bus, filter);
}

void bus_explain_silence(struct bus *bus, struct err *err) {
    if (bus->ops->explain_silence)
        bus->ops->explain_silence(bus, err);
}

bool bus_close(struct bus *bus, struct err *err) {
    if (!bus)
        return true;
    bus_release_claims(bus);
    return bus->ops->close(bus, err);
}
