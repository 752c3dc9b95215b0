#include "sdo_client/nmt_state.h"

#include "base/quantity.h"
#include "sdo_client/nmt.h"
#include "sdo_client/optional.h"

#define GUARD_ATTEMPTS 5
#define COMMAND_ATTEMPTS 8
#define UNCHECKED_COMMANDS 3
#define LISTEN_LIMIT_US (10 * US_PER_S)
/* The device type of the CR2512, which counts a guard request even at guard time 0 (its manual, 8.1): its outputs would
 * drop once a guard time is written. */
#define TYPE_THAT_REMEMBERS_GUARDING 0x000B0191U

struct search {
    struct sdo_client *client;
    struct nmt_finding *finding;
    uint32_t cob_id;
};

static bool listen_for(struct search *search, uint64_t duration_us, const char *source, struct err *err) {
    struct sdo_client *client = search->client;
    const uint64_t deadline_us = bus_now_us(client->bus) + duration_us;
    while (client->state == NMT_UNKNOWN && bus_now_us(client->bus) < deadline_us) {
        struct frame frame;
        const enum bus_wait result = sdo_client_receive(client, deadline_us, &frame, err);
        if (result == BUS_FAILED)
            return false;
        if (result == BUS_FRAME && cob_id_matches(search->cob_id, &frame) && frame.length == 1)
            client->state = nmt_reported_state(&frame);
    }
    if (client->state != NMT_UNKNOWN)
        *search->finding = (struct nmt_finding){ .state = client->state, .source = source };
    return true;
}

/* Two periods and a half outlast one lost frame. */
static bool listen_for_period(struct search *search, uint32_t period_ms, const char *source, struct err *err) {
    const uint64_t duration_us = period_ms * US_PER_MS * 5 / 2 + 100 * US_PER_MS;
    return listen_for(search, duration_us < LISTEN_LIMIT_US ? duration_us : LISTEN_LIMIT_US, source, err);
}

static bool ask(struct search *search, struct err *err) {
    struct sdo_client *client = search->client;
    const struct frame request = { .id = search->cob_id, .remote = true, .length = 1 };
    uint32_t device_type;
    if (!sdo_read_optional_number(client, object_at(0x1000, 0), 4, &device_type, NULL, err))
        return false;
    if (device_type == TYPE_THAT_REMEMBERS_GUARDING) {
        search->finding->why_unknown = "it sends no heartbeat, and a guard request would start life guarding in this "
                                       "kind of output module";
        return true;
    }
    search->finding->why_unknown =
        client->bus->lacks_remote_frames
            ? "it sends no heartbeat, and node guarding is not possible on this bus, which has no remote frames"
            : "it sends no heartbeat, and did not answer a guard request";
    for (unsigned i = 0; i < GUARD_ATTEMPTS && !client->bus->lacks_remote_frames && client->state == NMT_UNKNOWN; i++)
        if (!bus_send(client->bus, &request, err) || !listen_for(search, client->timeout_us, "guarding", err))
            return false;
    return true;
}

static bool find_by_guarding(struct search *search, uint32_t guard_ms, bool has_guard_time, struct err *err) {
    uint32_t cob_id;
    if (!sdo_read_optional_number(search->client, object_at(0x100E, 0), 4, &cob_id, NULL, err))
        return false;
    if (cob_id != 0 && cob_id <= FRAME_STANDARD_ID_MAX && cob_id != search->cob_id) {
        search->cob_id = cob_id;
        bus_set_filter(search->client->bus, (struct bus_filter){ 0 });
    }
    search->finding->why_unknown = has_guard_time
                                       ? "no master guards it, and with its guard time (100C) set, a request "
                                         "from here would start life guarding"
                                       : "it has neither a heartbeat nor a guard time (100C)";
    if (!listen_for_period(search, guard_ms, "guarding", err))
        return false;
    return search->client->state != NMT_UNKNOWN || !has_guard_time || guard_ms != 0 || ask(search, err);
}

/* A stopped node answers no SDO, but it may well have reported its state meanwhile. */
static bool take_what_was_heard(struct search *search, struct err *err) {
    return err->code == ERR_TIMEOUT && search->client->state != NMT_UNKNOWN && listen_for(search, 0, "heartbeat", err);
}

bool nmt_find_state(struct sdo_client *client, struct nmt_finding *finding, struct err *err) {
    struct search search = { .client = client,
                             .finding = finding,
                             .cob_id = (uint32_t)COB_ERROR_CONTROL + client->node };
    *finding = (struct nmt_finding){ .state = NMT_UNKNOWN };
    if (!sdo_client_listen(client, 0, err))
        return false;
    client->state = NMT_UNKNOWN; /* what was waiting may be older than an NMT command */
    uint32_t heartbeat_ms;
    uint32_t guard_ms;
    bool has_guard_time;
    if (!sdo_read_optional_number(client, object_at(0x100C, 0), 2, &guard_ms, &has_guard_time, err) ||
        !sdo_read_optional_number(client, object_at(0x1017, 0), 2, &heartbeat_ms, NULL, err))
        return take_what_was_heard(&search, err);
    if (heartbeat_ms == 0)
        return find_by_guarding(&search, guard_ms, has_guard_time, err);
    finding->why_unknown = "its heartbeat is switched on, but none came";
    return listen_for_period(&search, heartbeat_ms, "heartbeat", err);
}

bool nmt_bring_to_state(struct sdo_client *client, enum nmt_state state, struct err *err) {
    if (state != NMT_OPERATIONAL && state != NMT_PRE_OPERATIONAL)
        return true;
    const enum nmt_command command = state == NMT_OPERATIONAL ? NMT_START : NMT_ENTER_PRE_OPERATIONAL;
    struct nmt_finding finding = { .state = NMT_BOOTING };
    for (unsigned sent = 1; sent <= COMMAND_ATTEMPTS; sent++) {
        if (!nmt_send(client->bus, command, client->node, err) ||
            (finding.state != NMT_UNKNOWN && !nmt_find_state(client, &finding, err)))
            return false;
        if (finding.state == state || (finding.state == NMT_UNKNOWN && sent >= UNCHECKED_COMMANDS))
            return true;
    }
    return err_set(err, ERR_DAMAGED, "node %u stays %s, and does not become %s", client->node,
                   nmt_state_name(finding.state), nmt_state_name(state));
}
