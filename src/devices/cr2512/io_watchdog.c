#include "devices/cr2512/io_watchdog.h"

#include "devices/cr2512/objects.h"
#include "sdo_client/nmt_state.h"

#define HEARTBEAT_MS 50
#define AT_ONCE 0xFF

enum { GUARD_TIME, SYNC_PERIOD, HEARTBEAT, CONSUMER, BINARY_TYPE, ANALOGUE_TYPE };

/* In the order of writing; they go back in the other. Guarding and a watched heartbeat exclude each other. */
static const struct {
    const char *key;
    struct object object;
    size_t size;
} settings[WATCHDOG_SETTINGS] = {
    [GUARD_TIME] = { "guard_time", { CR2512_GUARD_TIME, 0 }, 2 },
    [SYNC_PERIOD] = { "sync_period", { CR2512_SYNC_PERIOD, 0 }, 4 },
    [HEARTBEAT] = { "heartbeat", { CR2512_HEARTBEAT, 0 }, 2 },
    [CONSUMER] = { "consumer", { CR2512_CONSUMER, 1 }, 4 },
    [BINARY_TYPE] = { "rpdo1_type", { CR2512_RPDO, 2 }, 1 },
    [ANALOGUE_TYPE] = { "rpdo2_type", { CR2512_RPDO + 1, 2 }, 1 },
};

static uint32_t our_value(const struct watchdog *watchdog, size_t setting) {
    const uint32_t ours[WATCHDOG_SETTINGS] = { [HEARTBEAT] = HEARTBEAT_MS,
                                               [CONSUMER] = (uint32_t)watchdog->host_id << 16 | WATCHDOG_MS,
                                               [BINARY_TYPE] = AT_ONCE,
                                               [ANALOGUE_TYPE] = AT_ONCE };
    return ours[setting];
}

static bool read_all(struct sdo_client *client, uint32_t values[WATCHDOG_SETTINGS], struct err *err) {
    for (size_t i = 0; i < WATCHDOG_SETTINGS; i++)
        if (!sdo_read_number(client, settings[i].object, settings[i].size, &values[i], err))
            return false;
    return true;
}

static bool change(struct sdo_client *client, size_t setting, uint32_t value, struct err *err) {
    return sdo_ensure_number(client, settings[setting].object, settings[setting].size, value, err);
}

static bool save(struct watchdog *watchdog, struct err *err) {
    cJSON *state = cJSON_CreateObject();
    bool ok = cJSON_AddNumberToObject(state, "host_id", watchdog->host_id) != NULL;
    for (size_t i = 0; ok && i < WATCHDOG_SETTINGS; i++)
        ok = cJSON_AddNumberToObject(state, settings[i].key, watchdog->found[i]) != NULL;
    if (ok)
        return journal_save(&watchdog->journal, watchdog->client, DEVICE_CR2512, state, err);
    cJSON_Delete(state);
    return err_no_memory(err);
}

bool watchdog_arm(struct watchdog *watchdog, uint8_t host_id, struct err *err) {
    watchdog->host_id = host_id;
    if (!read_all(watchdog->client, watchdog->found, err) || !save(watchdog, err))
        return false;
    watchdog->is_changed = true;
    for (size_t i = 0; i < WATCHDOG_SETTINGS; i++)
        if (!change(watchdog->client, i, our_value(watchdog, i), err))
            return false;
    return true;
}

bool watchdog_feed(const struct watchdog *watchdog, struct err *err) {
    const struct frame heartbeat = { .id = (uint32_t)COB_ERROR_CONTROL + watchdog->host_id,
                                     .length = 1,
                                     .data = { NMT_OPERATIONAL } };
    return bus_send(watchdog->client->bus, &heartbeat, err);
}

bool watchdog_disarm(struct watchdog *watchdog, struct err *err) {
    /* The watch ends first, or the time that the rest takes would trip it. */
    if (watchdog->is_changed && !change(watchdog->client, CONSUMER, watchdog->found[CONSUMER], err))
        return false;
    for (size_t i = WATCHDOG_SETTINGS; watchdog->is_changed && i-- > 0;)
        if (i != CONSUMER && !change(watchdog->client, i, watchdog->found[i], err))
            return false;
    watchdog->is_changed = false;
    journal_remove(&watchdog->journal);
    return true;
}

bool cr2512_recover(struct sdo_client *client, struct journal_entry *entry, bool needs_proof,
                    enum journal_outcome *outcome, struct err *err) {
    struct watchdog watchdog = { .client = client, .journal = entry->journal, .is_changed = true };
    bool fits = true;
    bool has_work = false;
    uint32_t now[WATCHDOG_SETTINGS];
    watchdog.host_id = (uint8_t)journal_number(entry->state, "host_id", NODE_ID_MAX, &fits);
    if (!read_all(client, now, err))
        return false;
    for (size_t i = 0; i < WATCHDOG_SETTINGS; i++) {
        watchdog.found[i] =
            journal_number(entry->state, settings[i].key, UINT32_MAX >> (32 - 8 * settings[i].size), &fits);
        fits = fits && (now[i] == watchdog.found[i] || now[i] == our_value(&watchdog, i));
        has_work = has_work || now[i] != watchdog.found[i];
    }
    const bool is_armed = now[CONSUMER] == our_value(&watchdog, CONSUMER) && now[HEARTBEAT] == HEARTBEAT_MS;
    *outcome = fits && !has_work ? JOURNAL_NEEDLESS : JOURNAL_STALE;
    if (!fits || !has_work || (needs_proof && !is_armed))
        return true;
    *outcome = JOURNAL_APPLIED;
    /* The watchdog may not have tripped yet. The module stays pre-operational, since a start could bring the outputs
     * back. */
    job_hold(client->bus->job);
    const bool ok =
        (!is_armed || nmt_bring_to_state(client, NMT_PRE_OPERATIONAL, err)) && watchdog_disarm(&watchdog, err);
    job_release(client->bus->job);
    return ok;
}
