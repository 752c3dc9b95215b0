#include "devices/co401memory1/monitor.h"

#include "base/bytes.h"
#include "base/host_clock.h"
#include "base/quantity.h"
#include "can/stream_wait.h"
#include "devices/identify.h"

#include <inttypes.h>

#define TURN_US (250 * US_PER_MS)
#define IDLE_US (2 * US_PER_MS)

struct co401_identifiers co401_factory_identifiers(uint8_t node) {
    return (struct co401_identifiers){ .node = node,
                                       .emcy = (uint32_t)COB_EMCY + node,
                                       .rpdo = (uint32_t)COB_RPDO1 + node,
                                       .tpdos = { (uint32_t)COB_TPDO1 + node, COB_ID_INVALID },
                                       .monitored = COB_ID_INVALID };
}

bool co401_read_identifiers(struct sdo_client *client, struct co401_identifiers *identifiers, struct err *err) {
    identifiers->node = client->node;
    return device_require(client, DEVICE_CO401MEMORY1, err) &&
           sdo_read_number(client, object_at(CO401_EMCY_ID, 0), 4, &identifiers->emcy, err) &&
           sdo_read_number(client, object_at(CO401_RPDO, 1), 4, &identifiers->rpdo, err) &&
           sdo_read_number(client, object_at(CO401_MONITOR_PDO, 1), 4, &identifiers->monitored, err) &&
           sdo_read_number(client, object_at(CO401_TPDO, 1), 4, &identifiers->tpdos[0], err) &&
           sdo_read_number(client, object_at(CO401_TPDO + 1, 1), 4, &identifiers->tpdos[1], err);
}

bool co401_require_foreign(const struct co401_identifiers *identifiers, uint32_t id, struct err *err) {
    const uint32_t node = identifiers->node;
    const struct {
        uint32_t cob_id;
        const char *use;
    } own[] = {
        { COB_NMT, "NMT" },
        { COB_SYNC, "SYNC" },
        { COB_EMCY + node, "EMCY" },
        { identifiers->emcy, "EMCY" },
        { identifiers->rpdo, "receive PDO 1" },
        { identifiers->tpdos[0], "transmit PDO 1" },
        { identifiers->tpdos[1], "transmit PDO 2" },
        { COB_SDO_ANSWER + node, "SDO answers" },
        { COB_SDO_REQUEST + node, "SDO requests" },
        { COB_ERROR_CONTROL + node, "guarding and the heartbeat" },
    };
    for (size_t i = 0; i < COUNT_OF(own); i++)
        if ((own[i].cob_id & ~COB_ID_NO_REMOTE) == id)
            return err_set(err, ERR_UNSAFE,
                           "the module, as node %" PRIu32 ", uses 0x%03" PRIX32
                           " itself for %s; that identifier on its serial side can crash it",
                           node, id, own[i].use);
    return true;
}

uint16_t co401_monitored_id(const struct co401_identifiers *identifiers) {
    return identifiers->monitored & COB_ID_INVALID ? 0 : (uint16_t)(identifiers->monitored & FRAME_STANDARD_ID_MAX);
}

/* The slot's data carry no identifier, so what the former one left there must go. */
static bool point_at(struct co401_link *link, uint16_t id, struct err *err) {
    struct frame stale;
    bool has_frame;
    return co401_monitor(link, id, err) && co401_take_frame(link, &stale, &has_frame, err);
}

static bool poll_slot(struct co401_link *link, const struct co401_watch *watch, struct err *err) {
    const uint64_t end_us = watch->duration_us ? host_monotonic_us() + watch->duration_us : UINT64_MAX;
    uint64_t turn_end_us = 0, frames = 0;
    struct frame frame = { 0 };
    for (size_t turn = 0; host_monotonic_us() < end_us && (!watch->frame_limit || frames < watch->frame_limit);) {
        if (host_monotonic_us() >= turn_end_us) {
            frame.id = watch->ids[turn++ % watch->id_count];
            if (!point_at(link, (uint16_t)frame.id, err))
                return false;
            turn_end_us = watch->id_count > 1 ? host_monotonic_us() + TURN_US : UINT64_MAX;
        }
        const unsigned resyncs = link->resyncs;
        bool has_frame = false;
        if (!co401_take_frame(link, &frame, &has_frame, err) ||
            (has_frame && !watch->take(watch->context, &frame, err)))
            return false;
        if (link->resyncs != resyncs)
            job_warn(link->job, "%s: an answer was lost, and perhaps a frame with it", link->name);
        frames += has_frame;
        if (!has_frame)
            stream_wait(-1, 0, host_monotonic_us() + IDLE_US);
    }
    return true;
}

bool co401_watch(struct co401_link *link, const struct co401_watch *watch, struct err *err) {
    const bool ok = poll_slot(link, watch, err);
    struct err second;
    job_hold(link->job);
    const bool is_restored = co401_monitor(link, watch->former_id, ok ? err : &second);
    job_release(link->job);
    return is_restored ? ok : err_hint(err, "The module's monitoring could not be set back; a reset stops it.");
}
