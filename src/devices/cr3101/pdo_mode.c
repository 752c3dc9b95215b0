#include "devices/cr3101/pdo_mode.h"

#include "base/bytes.h"
#include "base/quantity.h"
#include "devices/cr3101/bitrates.h"
#include "devices/cr3101/hold_journal.h"
#include "devices/cr3101/objects.h"
#include "sdo_client/nmt.h"
#include "sdo_client/nmt_state.h"

/* At 5% loss, a device in PDO read mode misses all of these once in ten million times. */
#define PROBES 8
#define PROBE_INTERVAL_US (50 * US_PER_MS)
/* A reset has no confirmation, and its frame can be lost. */
#define RESET_ATTEMPTS 6

static const struct object mode_object = { CR3101_PDO_MODE, 0 };
static const struct object cob_id_object = { CR3101_RPDO, 1 };

static uint32_t request_id(uint8_t node) {
    return (uint32_t)COB_RPDO1 + node;
}

struct frame cr3101_pdo_request(uint8_t node, unsigned file, uint32_t pointer, enum pdo_part part) {
    struct frame frame = { .id = request_id(node), .length = 8, .data = { (uint8_t)file, [5] = (uint8_t)part } };
    le_put(frame.data + 1, 4, pointer);
    return frame;
}

bool cr3101_check_reset_is_safe(struct sdo_client *client, struct err *err) {
    uint32_t ids[2];
    uint32_t codes[2];
    for (unsigned twin = 0; twin < 2; twin++)
        if (!sdo_read_number(client, object_at(CR3101_NODE_ID + twin, 0), 1, &ids[twin], err) ||
            !sdo_read_number(client, object_at(CR3101_BITRATE + twin, 0), 1, &codes[twin], err))
            return false;
    const bool id_waits = ids[0] != client->node || ids[1] != client->node;
    const uint32_t bitrate = client->bus->bitrate;
    if (!id_waits && codes[0] == codes[1] && (bitrate == 0 || bitrate == cr3101_bitrate_of(codes[0])))
        return true;
    err_format(err, ERR_UNSAFE, "node %u has a new %s that waits for a reset, and PDO read mode needs one",
               client->node, id_waits ? "node ID" : "bit rate");
    return err_hint(err, "Use --via sdo, or reset the node first.");
}

static bool set_mode(struct sdo_client *client, uint32_t mode, struct err *err) {
    return sdo_ensure_number(client, mode_object, 1, mode, err);
}

/* The identifier of a PDO may change only while it is off (CiA 301, 7.5.2.35). */
static bool set_cob_id(struct sdo_client *client, uint32_t cob_id, struct err *err) {
    uint32_t now;
    if (!sdo_read_number(client, cob_id_object, 4, &now, err))
        return false;
    return now == cob_id || (((now & COB_ID_INVALID) ||
                              sdo_write_number(client, cob_id_object, 4, now | COB_ID_INVALID, SDO_SETTLED, err)) &&
                             sdo_ensure_number(client, cob_id_object, 4, cob_id, err));
}

/* Only a request shows which mode is in force. The last wait is long enough that none is still under way after it. */
static bool probe(const struct cr3101_hold *hold, bool *is_active, struct frame *answer, struct err *err) {
    struct sdo_client *client = hold->window.client;
    const struct frame request =
        cr3101_pdo_request(client->node, hold->pdo.probe_file, hold->pdo.probe_pointer, PDO_PART_VALUES);
    *is_active = false;
    for (unsigned i = 1; i <= PROBES && !*is_active; i++) {
        if (!nmt_send(client->bus, NMT_START, client->node, err) || !bus_send(client->bus, &request, err))
            return false;
        const uint64_t deadline_us = bus_now_us(client->bus) + (i < PROBES ? PROBE_INTERVAL_US : client->timeout_us);
        while (!*is_active && bus_now_us(client->bus) < deadline_us) {
            const enum bus_wait result = sdo_client_receive(client, deadline_us, answer, err);
            if (result == BUS_FAILED)
                return false;
            *is_active = result == BUS_FRAME && frame_is(answer, (uint32_t)COB_TPDO1 + client->node);
        }
    }
    return true;
}

/* Stops at the wanted mode, or once the device has been seen to boot without reaching it. */
static bool switch_mode(struct cr3101_hold *hold, uint32_t mode, bool *has_switched, struct frame *answer,
                        struct err *err) {
    struct sdo_client *client = hold->window.client;
    if (!set_mode(client, mode, err))
        return false;
    const unsigned boot_ups = client->boot_ups;
    *has_switched = false;
    for (unsigned i = 0; i < RESET_ATTEMPTS && !*has_switched && client->boot_ups == boot_ups; i++) {
        bool is_active;
        if (!nmt_reset(client, NMT_RESET_NODE, client->node, err) || !sdo_client_listen(client, 0, err) ||
            !probe(hold, &is_active, answer, err))
            return false;
        *has_switched = is_active == (mode == CR3101_PDO_READ_MODE);
    }
    return true;
}

static bool reset_into_pdo_mode(struct cr3101_hold *hold, struct pdo_entry *entry, struct err *err) {
    struct sdo_client *client = hold->window.client;
    if (!cr3101_check_reset_is_safe(client, err))
        return false;
    hold->pdo.needs_reset = true;
    if (!cr3101_hold_save(hold, err) ||
        !switch_mode(hold, CR3101_PDO_READ_MODE, &entry->is_active, &entry->probe_answer, err))
        return false;
    if (entry->is_active)
        return true;
    hold->pdo.needs_reset = false;
    err_format(err, ERR_TIMEOUT, "node %u does not answer PDO requests after a reset; it may need a power cycle",
               client->node);
    return err_hint(err,
                    "Use --via sdo. Or run \"canmem sdo write 20F5 1\", switch the device off and on, and read again; "
                    "it logs again once 20F5 is 0 and it has had another power cycle.");
}

bool cr3101_enter_pdo_mode(struct cr3101_hold *hold, struct pdo_entry *entry, struct err *err) {
    struct sdo_client *client = hold->window.client;
    struct held_pdo found = { .is_held = true,
                              .probe_file = entry->probe_file,
                              .probe_pointer = cr3101_pointer_for(&hold->window, 1) };
    struct nmt_finding finding;
    entry->is_active = false;
    if (!sdo_read_number(client, mode_object, 1, &found.setting, err) ||
        !sdo_read_number(client, cob_id_object, 4, &found.cob_id, err) || !nmt_find_state(client, &finding, err))
        return false;
    if (found.setting > CR3101_PDO_READ_MODE)
        return err_set(err, ERR_UNSAFE, "node %u is in ifm's low-level PDO mode, which is not public; use --via sdo",
                       client->node);
    found.state = finding.state;
    if (found.state == NMT_UNKNOWN)
        job_warn(client->bus->job, "node %u will be left operational, since its NMT state is unknown: %s", client->node,
                 finding.why_unknown);
    hold->pdo = found;
    /* A plan may have linked this PDO to one of the machine's identifiers, on which we must not send. */
    if (!cr3101_hold_save(hold, err) || !set_cob_id(client, request_id(client->node), err) ||
        (found.setting == CR3101_PDO_READ_MODE && !probe(hold, &entry->is_active, &entry->probe_answer, err)))
        return false;
    return entry->is_active || !entry->may_reset || reset_into_pdo_mode(hold, entry, err);
}

bool cr3101_leave_pdo_mode(struct cr3101_hold *hold, struct err *err) {
    struct sdo_client *client = hold->window.client;
    struct held_pdo *held = &hold->pdo;
    if (!held->is_held)
        return true;
    bool logs_again = true;
    if (held->needs_reset) {
        struct frame answer;
        if (!cr3101_check_reset_is_safe(client, err) ||
            !switch_mode(hold, CR3101_LOGGING_MODE, &logs_again, &answer, err))
            return false;
        held->needs_reset = false;
        cr3101_hold_save_progress(hold);
    }
    if (!set_mode(client, held->setting, err) || !set_cob_id(client, held->cob_id, err) ||
        !nmt_bring_to_state(client, held->state, err))
        return false;
    held->is_held = false;
    cr3101_hold_save_progress(hold);
    return logs_again ||
           err_set(err, ERR_DAMAGED,
                   "node %u stays in PDO read mode after a reset, and logs nothing; give it a power cycle",
                   client->node);
}

bool cr3101_pdo_settings_fit(const struct cr3101_hold *hold, bool *fit, struct err *err) {
    struct sdo_client *client = hold->window.client;
    uint32_t setting;
    uint32_t cob_id;
    if (!hold->pdo.is_held)
        return true;
    if (!sdo_read_number(client, mode_object, 1, &setting, err) ||
        !sdo_read_number(client, cob_id_object, 4, &cob_id, err))
        return false;
    const uint32_t identifier = cob_id & ~COB_ID_INVALID;
    *fit = setting <= CR3101_PDO_READ_MODE &&
           (identifier == request_id(client->node) || identifier == (hold->pdo.cob_id & ~COB_ID_INVALID));
    return true;
}
