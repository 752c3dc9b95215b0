#include "plan/address.h"

#include "base/quantity.h"
#include "sdo_client/nmt.h"
#include "sdo_client/optional.h"

#include <inttypes.h>
#include <stdio.h>

#define RESET_ATTEMPTS 4
#define BRIEF_POLLS 5

static bool read_setting(struct sdo_client *client, struct stored_setting setting, uint32_t halves[2],
                         struct err *err) {
    if (setting.index != 0 && !sdo_read_number(client, object_at(setting.index, 0), 1, &halves[0], err))
        return false;
    halves[1] = halves[0];
    return !setting.paired || sdo_read_number(client, object_at(setting.index + 1U, 0), 1, &halves[1], err);
}

static bool read_stored(struct sdo_client *client, const struct plan_device *device, struct stored_address *stored,
                        struct err *err) {
    stored->id[0] = client->node;
    if (!read_setting(client, device->node_id, stored->id, err))
        return false;
    stored->id[0] += stored->id_offset;
    stored->id[1] += stored->id_offset;
    return read_setting(client, device->bitrate, stored->bitrate_code, err);
}

bool address_read(struct sdo_client *client, const struct plan_device *device, const struct plan_node *node,
                  struct stored_address *stored, struct err *err) {
    *stored = (struct stored_address){ 0 };
    return (!device->find_id_offset || device->find_id_offset(client, node, &stored->id_offset, err)) &&
           read_stored(client, device, stored, err);
}

static bool both_are(const uint32_t halves[2], uint32_t value) {
    return halves[0] == value && halves[1] == value;
}

uint32_t address_stored_bitrate(const struct plan_device *device, const struct stored_address *stored) {
    const uint32_t code = stored->bitrate_code[0];
    return both_are(stored->bitrate_code, code) && code < device->bitrate_count ? device->bitrates[code] : 0;
}

/* A stopped node answers no SDO, but its heartbeat shows that the ID is taken. */
bool address_poll(const struct sdo_client *like, uint8_t id, bool briefly, bool *taken, struct err *err) {
    struct sdo_client client;
    uint32_t device_type = 0;
    sdo_client_init(&client, like->bus, id, briefly ? like->timeout_us / BRIEF_POLLS : like->timeout_us);
    client.silence_limit = briefly ? BRIEF_POLLS : 0;
    bus_set_filter(client.bus, node_filter(id));
    *taken = sdo_read_number(&client, object_at(0x1000, 0), 4, &device_type, err) || sdo_is_unfit(err) ||
             client.has_answered || client.state != NMT_UNKNOWN || client.boot_ups > 0;
    bool ok = *taken || err->code == ERR_TIMEOUT;
    /* A device that is slower than one brief poll still owes answers, which must not meet the next request. */
    if (*taken && briefly && client.anomalies > 0)
        ok = sdo_client_listen(&client, 2 * like->timeout_us, err);
    bus_set_filter(client.bus, node_filter(like->node));
    return ok;
}

static struct quantity_text id_words(const struct plan_device *device, uint32_t id) {
    (void)device;
    struct quantity_text words;
    (void)snprintf(words.text, sizeof words.text, "%" PRIu32, id);
    return words;
}

static struct quantity_text bitrate_words(const struct plan_device *device, uint32_t code) {
    return code < device->bitrate_count ? format_bitrate(device->bitrates[code]) : id_words(device, code);
}

/* The change of the stored bit rate, or else the node ID, to `value`. */
static struct change setting_change(const struct plan_run *run, bool is_bitrate, uint32_t value) {
    const struct plan_device *device = run->node->device;
    const struct stored_setting setting = is_bitrate ? device->bitrate : device->node_id;
    const uint32_t *halves = is_bitrate ? run->stored.bitrate_code : run->stored.id;
    struct quantity_text (*words)(const struct plan_device *, uint32_t) = is_bitrate ? bitrate_words : id_words;
    char from[2 * sizeof(struct quantity_text) + 4];
    const bool agree = halves[0] == halves[1];
    (void)snprintf(from, sizeof from, "%s%s%s", words(device, halves[0]).text, agree ? "" : " or ",
                   agree ? "" : words(device, halves[1]).text);
    struct change change = change_new(from, words(device, value).text, is_bitrate ? "bitrate" : "node");
    change.needs_reset = is_bitrate || value != run->client.node;
    for (unsigned half = 0; half <= setting.paired; half++)
        change_write_number(&change, object_at(setting.index + half, 0), 1,
                            is_bitrate ? value : value - run->stored.id_offset);
    return change;
}

static uint32_t planned_code(const struct plan_run *run) {
    return (uint32_t)plan_bitrate_code(run->node->device, run->node->shared.bitrate);
}

static bool stray_id_waits(const struct plan_run *run) {
    return !run->node->shared.stores_id && !both_are(run->stored.id, run->client.node);
}

/* Where the bus does not know its rate, only a pair that differs shows it. */
static bool bitrate_waits(const struct plan_run *run) {
    const uint32_t stored = address_stored_bitrate(run->node->device, &run->stored), now = run->client.bus->bitrate;
    return run->node->device->bitrate.index != 0 && (stored == 0 || (now != 0 && stored != now));
}

bool address_compare(struct plan_run *run, struct err *err) {
    const struct plan_node *node = run->node;
    if (!address_read(&run->client, node->device, node, &run->stored, err))
        return false;
    const bool moves = run->client.node != node->id;
    run->awaits_move = moves;
    run->resets = run->resets || moves;
    if (moves || (node->shared.stores_id && !both_are(run->stored.id, node->id))) {
        struct change change = setting_change(run, false, node->id);
        if (moves)
            text_copy(change.old_text, sizeof change.old_text, id_words(node->device, run->client.node).text);
        change_list_add(&run->differences, &change);
    }
    if (node->shared.bitrate != 0 && !both_are(run->stored.bitrate_code, planned_code(run))) {
        const struct change change = setting_change(run, true, planned_code(run));
        change_list_add(&run->differences, &change);
    }
    if (stray_id_waits(run))
        job_warn(run->job, "node %u has stored node ID %s for its next reset", run->client.node,
                 setting_change(run, false, 0).old_text);
    if (node->shared.bitrate == 0 && bitrate_waits(run))
        job_warn(run->job, "node %u has stored bit rate %s for its next reset", run->client.node,
                 setting_change(run, true, 0).old_text);
    return true;
}

bool address_permit(const struct plan_run *run, struct err *err) {
    const uint8_t id = run->client.node;
    if (!run->resets)
        return true;
    if (stray_id_waits(run)) {
        err_format(err, ERR_UNSAFE, "node %u needs a reset, which would also bring in its stored node ID, %s", id,
                   setting_change(run, false, 0).old_text);
        return err_hint(err, "Nothing was written. Add \"from_node\": %u to the plan, so that \"node\" is stored.", id);
    }
    const bool can_hold = run->node->shared.bitrate != 0 && run->client.bus->bitrate != 0;
    if (!bitrate_waits(run) || can_hold)
        return true;
    err_format(err, ERR_UNSAFE, "node %u needs a reset, which would also bring in its stored bit rate, %s", id,
               setting_change(run, true, 0).old_text);
    return err_hint(err, "Nothing was written. %s",
                    run->node->shared.bitrate == 0 ? "Give the plan the \"bitrate\" that the device is to have."
                                                   : "Give the bus's present rate with --bitrate.");
}

static bool store(struct plan_run *run, bool is_bitrate, uint32_t value, struct err *err) {
    const uint32_t *halves = is_bitrate ? run->stored.bitrate_code : run->stored.id;
    if (both_are(halves, value))
        return true;
    struct change change = setting_change(run, is_bitrate, value);
    const struct change_list list = { .items = &change, .count = 1 };
    if (!change_list_apply(&run->client, &list, &run->applied, err) ||
        !read_stored(&run->client, run->node->device, &run->stored, err))
        return false;
    change = setting_change(run, is_bitrate, value);
    return both_are(halves, value) || change_list_confirm(run->client.node, &list, err);
}

bool address_store_id(struct plan_run *run, struct err *err) {
    const uint8_t id = run->node->id;
    const int present_code = plan_bitrate_code(run->node->device, run->client.bus->bitrate);
    bool taken = false;
    /* Whatever has the ID may have been booting when it was first asked. */
    if (run->client.node != id && !address_poll(&run->client, id, false, &taken, err))
        return false;
    if (taken)
        return err_set(err, ERR_UNSAFE, "node %u stays where it is, since another device answers as node %u",
                       run->client.node, id);
    if (run->resets && present_code >= 0 && !store(run, true, (uint32_t)present_code, err))
        return false;
    return !run->node->shared.stores_id || store(run, false, id, err);
}

/* The command may be lost, so only the new ID shows that it worked. */
static bool move(struct plan_run *run, struct err *err) {
    struct sdo_client *client = &run->client;
    const uint8_t old_id = client->node, id = run->node->id;
    for (unsigned attempt = 0; attempt < RESET_ATTEMPTS; attempt++) {
        client->node = old_id;
        const bool moved = nmt_reset(client, NMT_RESET_NODE, id, err);
        run->awaits_move = !moved;
        if (moved || err->code != ERR_TIMEOUT)
            return moved;
        bool stayed = false;
        struct err ignored; /* the silence at the new ID is what to report */
        if (!address_poll(client, old_id, false, &stayed, &ignored) || !stayed)
            return false;
    }
    client->node = old_id;
    return err_set(err, ERR_DAMAGED, "node %u has stored node ID %u, but no reset brings it in; switch it off and on",
                   old_id, id);
}

bool address_reset(struct plan_run *run, struct err *err) {
    struct sdo_client *client = &run->client;
    const uint32_t stored = address_stored_bitrate(run->node->device, &run->stored);
    if (client->bus->bitrate == 0 && stored != 0)
        job_warn(run->job, "this bus does not tell its bit rate; after the reset node %u runs at %s", client->node,
                 format_bitrate(stored).text);
    job_note(run->job, "resetting node %u", client->node);
    if (client->node != run->node->id)
        return move(run, err);
    for (unsigned attempt = 0; attempt < RESET_ATTEMPTS; attempt++) {
        if (!sdo_client_listen(client, 0, err))
            return false;
        const unsigned boot_ups = client->boot_ups;
        if (!nmt_reset(client, NMT_RESET_NODE, client->node, err))
            return false;
        if (client->boot_ups != boot_ups)
            return true;
    }
    job_warn(run->job, "node %u sent no boot-up message, so it may not have reset; switch it off and on", client->node);
    return true;
}

bool address_store_bitrate(struct plan_run *run, struct err *err) {
    return run->node->shared.bitrate == 0 || store(run, true, planned_code(run), err);
}
