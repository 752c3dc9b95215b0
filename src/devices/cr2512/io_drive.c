#include "devices/cr2512/io_drive.h"

#include "base/quantity.h"
#include "canopen/sdo_wire.h"
#include "devices/cr2512/io_watchdog.h"
#include "sdo_client/nmt.h"
#include "sdo_client/nmt_state.h"

#include <time.h>

#define TICK_US (50 * US_PER_MS)
#define TICKS_BETWEEN_READINGS 10
#define SILENCE_LIMIT_US (2 * US_PER_MS * WATCHDOG_MS)
#define HOST_ID_CANDIDATES 8
/* PDOs and heartbeats have no confirmation. At 5% loss, all of these fail once in three million times. */
#define REPEATS 5

struct session {
    struct sdo_client *client;
    struct io_drive *drive;
    struct watchdog watchdog;
    enum nmt_state found_state;
    bool may_be_on, has_tripped;
    unsigned emergencies;
};

static bool needs_pdo(const struct io_drive *drive, unsigned pdo) {
    const int16_t *analogue = drive->outputs.analogue;
    return pdo == 0 ? drive->outputs.binary != 0 : (analogue[0] | analogue[1] | analogue[2] | analogue[3]) != 0;
}

static bool read_cob_ids(struct sdo_client *client, struct io_drive *drive, struct err *err) {
    for (unsigned pdo = 0; pdo < CR2512_PDOS; pdo++) {
        uint32_t *cob_id = &drive->cob_ids[pdo];
        if (!sdo_read_number(client, object_at(CR2512_RPDO + pdo, 1), 4, cob_id, err))
            return false;
        if ((*cob_id & COB_ID_INVALID) && needs_pdo(drive, pdo))
            return err_set(err, ERR_UNSAFE,
                           "node %u has its receive PDO %u switched off, so these outputs cannot be set", client->node,
                           pdo + 1);
        if (!(*cob_id & COB_ID_INVALID) && *cob_id != COB_RPDO1 + 0x100u * pdo + client->node)
            job_warn(client->bus->job,
                     "receive PDO %u has the identifier 0x%X, so whatever else listens to that gets the values too",
                     pdo + 1, *cob_id);
    }
    return true;
}

static bool is_from_a_master(const struct io_drive *drive, uint8_t node, const struct frame *frame) {
    for (unsigned pdo = 0; pdo < CR2512_PDOS; pdo++)
        if (!(drive->cob_ids[pdo] & COB_ID_INVALID) && cob_id_matches(drive->cob_ids[pdo], frame))
            return true;
    return frame->remote && cob_id_matches((uint32_t)COB_ERROR_CONTROL + node, frame);
}

/* Listens for longer than the watchdog's time, so a heartbeat that goes unheard could not keep it fed either. */
static bool survey_bus(struct sdo_client *client, struct io_drive *drive, struct err *err) {
    bool is_taken[NODE_ID_MAX + 1] = { false };
    is_taken[client->node] = true;
    bus_set_filter(client->bus, (struct bus_filter){ 0 });
    for (unsigned id = NODE_ID_MAX; id > NODE_ID_MAX - HOST_ID_CANDIDATES; id--) {
        const struct frame request = sdo_frame(COB_SDO_REQUEST + id, SDO_INITIATE_UPLOAD, object_at(0x1000, 0), 0);
        if (!bus_send(client->bus, &request, err))
            return false;
    }
    for (const uint64_t end_us = bus_now_us(client->bus) + WATCHDOG_MS * US_PER_MS + TICK_US;
         bus_now_us(client->bus) < end_us;) {
        struct frame frame;
        const enum bus_wait result = sdo_client_receive(client, end_us, &frame, err);
        if (result != BUS_FRAME) {
            if (result == BUS_FAILED)
                return false;
            continue;
        }
        if (is_from_a_master(drive, client->node, &frame))
            return err_set(err, ERR_UNSAFE, "a master controls node %u (it sent %s); stop it first", client->node,
                           frame_format(&frame).text);
        is_taken[frame_sender(&frame, COB_SDO_ANSWER)] = is_taken[frame_sender(&frame, COB_ERROR_CONTROL)] = true;
    }
    bus_set_filter(client->bus, node_filter(client->node));
    for (drive->host_id = NODE_ID_MAX; drive->host_id > NODE_ID_MAX - HOST_ID_CANDIDATES; drive->host_id--)
        if (!is_taken[drive->host_id])
            return true;
    return err_set(err, ERR_UNSAFE, "the watchdog needs a free node ID from %d to %d for our heartbeat",
                   NODE_ID_MAX - HOST_ID_CANDIDATES + 1, NODE_ID_MAX);
}

bool io_drive_prepare(struct sdo_client *client, struct io_drive *drive, struct err *err) {
    return read_cob_ids(client, drive, err) && survey_bus(client, drive, err);
}

static bool send_outputs(const struct session *session, const struct io_outputs *outputs, struct err *err) {
    struct frame frames[CR2512_PDOS] = { { .length = 1, .data = { outputs->binary } }, { .length = 2 * CR2512_PAIRS } };
    for (size_t pair = 0; pair < CR2512_PAIRS; pair++)
        le_put(frames[1].data + 2 * pair, 2, (uint16_t)outputs->analogue[pair]);
    for (unsigned pdo = 0; pdo < CR2512_PDOS; pdo++) {
        const uint32_t cob_id = session->drive->cob_ids[pdo];
        frames[pdo].extended = cob_id & COB_ID_EXTENDED;
        frames[pdo].id = cob_id & (frames[pdo].extended ? FRAME_EXTENDED_ID_MAX : FRAME_STANDARD_ID_MAX);
        if (!(cob_id & COB_ID_INVALID) && !bus_send(session->client->bus, &frames[pdo], err))
            return false;
    }
    return true;
}

static void report_emergency(struct session *session) {
    const struct sdo_client *client = session->client;
    const uint16_t code = le_get16(client->last_emergency.data);
    struct buffer words = { 0 };
    if (client->emergencies != session->emergencies && code != 0 &&
        device_explain_emcy(DEVICE_CR2512, code, client->last_emergency.data + 3, &words))
        job_warn(client->bus->job, "node %u reports 0x%04X: %s", client->node, code, buffer_text(&words));
    session->emergencies = client->emergencies;
    buffer_free(&words);
}

/* A lost answer must not hold up the heartbeat, so it costs only this reading. */
static void sample_currents(struct session *session) {
    struct sdo_client *client = session->client;
    const uint64_t timeout_us = client->timeout_us;
    struct io_drive sampled = *session->drive;
    struct err ignored;
    client->timeout_us = TICK_US;
    client->silence_limit = 1;
    sampled.has_currents = io_read_currents(client, sampled.currents_ma, &ignored);
    client->timeout_us = timeout_us;
    client->silence_limit = 0;
    if (sampled.has_currents)
        *session->drive = sampled;
}

/* Waits out a tick. *heard_us is when the module last reported that it is operational. */
static bool watch_module(struct session *session, uint64_t until_us, uint64_t *heard_us, bool *has_started,
                         struct err *err) {
    struct sdo_client *client = session->client;
    const unsigned boot_ups = client->boot_ups;
    const uint64_t now_us = bus_now_us(client->bus);
    if (!sdo_client_listen(client, until_us > now_us ? until_us - now_us : 0, err))
        return false;
    report_emergency(session);
    if (client->state == NMT_OPERATIONAL) {
        *heard_us = bus_now_us(client->bus);
        *has_started = true;
    }
    session->has_tripped = client->boot_ups != boot_ups ||
                           (*has_started && client->state != NMT_OPERATIONAL && client->state != NMT_UNKNOWN);
    client->state = NMT_UNKNOWN;
    if (session->has_tripped)
        return err_set(err, ERR_PROTOCOL,
                       "node %u left the operational state, so its outputs are off: its watchdog tripped, or it was "
                       "stopped or reset",
                       client->node);
    return bus_now_us(client->bus) - *heard_us < SILENCE_LIMIT_US ||
           err_set(err, ERR_TIMEOUT, "node %u %s", client->node,
                   *has_started ? "has fallen silent" : "does not become operational");
}

static bool hold_outputs(struct session *session, struct err *err) {
    struct bus *bus = session->client->bus;
    const uint64_t duration_us = session->drive->duration_us;
    const uint64_t start_us = bus_now_us(bus);
    uint64_t heard_us = start_us;
    bool has_started = false;
    session->may_be_on = true;
    session->client->state = NMT_UNKNOWN;
    for (uint64_t tick = 0, elapsed_us = 0; elapsed_us < duration_us; tick++, elapsed_us = bus_now_us(bus) - start_us) {
        const uint64_t left_us = duration_us - elapsed_us;
        if (!watchdog_feed(&session->watchdog, err) ||
            (!has_started && !nmt_send(bus, NMT_START, session->client->node, err)) ||
            !send_outputs(session, &session->drive->outputs, err))
            return false;
        if (tick % TICKS_BETWEEN_READINGS == 1 && left_us > TICK_US)
            sample_currents(session);
        if (duration_us != IO_UNTIL_STOPPED)
            job_progress(bus->job, "outputs on", "ms", elapsed_us / US_PER_MS, duration_us / US_PER_MS);
        else if (bus->is_virtual) /* or its clock would race through years until the user stops it */
            nanosleep(&(struct timespec){ .tv_nsec = (long)TICK_US * 1000 }, NULL);
        if (!watch_module(session, start_us + elapsed_us + (left_us < TICK_US ? left_us : TICK_US), &heard_us,
                          &has_started, err))
            return false;
    }
    return true;
}

/* A changed mode counts only once the module has been pre-operational, and we must know what a value will mean. Its
 * watchdog runs from the first heartbeat that it gets. */
static bool take_over(struct session *session, struct err *err) {
    struct nmt_finding finding;
    if (!watchdog_arm(&session->watchdog, session->drive->host_id, err) ||
        !nmt_find_state(session->client, &finding, err))
        return false;
    session->found_state = finding.state;
    if (finding.state == NMT_UNKNOWN)
        return err_set(err, ERR_TIMEOUT, "node %u: %s", session->client->node, finding.why_unknown);
    if (finding.state != NMT_PRE_OPERATIONAL && !nmt_bring_to_state(session->client, NMT_PRE_OPERATIONAL, err))
        return false;
    for (unsigned i = 0; i < REPEATS; i++)
        if (!watchdog_feed(&session->watchdog, err))
            return false;
    return true;
}

static bool hand_back(struct session *session, struct err *err) {
    struct sdo_client *client = session->client;
    const bool stays_on = session->found_state == NMT_OPERATIONAL && !session->has_tripped;
    for (unsigned i = 0; session->may_be_on && i < REPEATS; i++)
        if (!send_outputs(session, &(struct io_outputs){ 0 }, err) || !watchdog_feed(&session->watchdog, err))
            return false;
    if (session->found_state != NMT_UNKNOWN &&
        !nmt_bring_to_state(client, stays_on ? NMT_OPERATIONAL : NMT_PRE_OPERATIONAL, err))
        return false;
    return watchdog_disarm(&session->watchdog, err);
}

bool io_drive_run(struct sdo_client *client, struct io_drive *drive, struct err *err) {
    struct session session = { .client = client,
                               .drive = drive,
                               .watchdog = { .client = client },
                               .found_state = NMT_UNKNOWN,
                               .emergencies = client->emergencies };
    const bool held = take_over(&session, err) && hold_outputs(&session, err);
    job_progress(client->bus->job, "outputs on", "ms", 0, 0);
    struct err later;
    job_hold(client->bus->job);
    const bool restored = hand_back(&session, held ? err : &later);
    job_release(client->bus->job);
    if (restored)
        return held;
    return err_hint(
        err,
        "The module's watchdog switches its outputs off. Its old settings are in the journal %s, and the next "
        "\"io set\" or \"configure\" restores them.",
        session.watchdog.journal.path);
}
