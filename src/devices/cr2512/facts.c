#include "devices/cr2512/facts.h"

#include "base/quantity.h"
#include "devices/cr2512/selector.h"

#include <inttypes.h>
#include <stdio.h>

#define LAST_SYNC_TYPE 240

static void put_number(struct facts *facts, cJSON *parent, const char *key, bool is_known, double number) {
    facts_put(facts, parent, key, is_known ? cJSON_CreateNumber(number) : cJSON_CreateNull());
}

static bool add_channels(struct sdo_client *client, struct facts *facts, struct err *err) {
    cJSON *channels = facts_put(facts, facts->json, "channels", cJSON_CreateArray());
    struct buffer lines[2] = { 0 };
    bool ok = true;
    for (unsigned channel = 0; ok && channel < CR2512_CHANNELS; channel++) {
        uint32_t mode = 0;
        ok = sdo_read_number(client, object_at(CR2512_MODES, channel + 1), 1, &mode, err);
        const char *name = cr2512_mode_name(channel, mode);
        struct buffer *line = &lines[channel >= CR2512_OUTPUTS];
        buffer_printf(line, "%s%u %s", line->size ? ", " : "", channel + 1, name ? name : "unknown");
        cJSON *entry = facts_put(facts, channels, NULL, cJSON_CreateObject());
        put_number(facts, entry, "number", true, channel + 1);
        facts_put(facts, entry, "mode", name ? cJSON_CreateString(name) : cJSON_CreateNull());
    }
    for (unsigned i = 0; i < 2; i++) {
        facts_line(facts, i == 0 ? "Outputs" : "Inputs", "%s", buffer_text(&lines[i]));
        facts->failed |= lines[i].failed;
        buffer_free(&lines[i]);
    }
    return ok;
}

static bool add_pairs(struct sdo_client *client, struct facts *facts, struct err *err) {
    uint32_t frequency = 0, p = 0, i = 0, max_ma = 0;
    if (!sdo_read_number(client, object_at(CR2512_PWM_FREQUENCY, 0), 1, &frequency, err))
        return false;
    put_number(facts, facts->json, "pwm_frequency_hz", true, frequency);
    facts_line(facts, "PWM frequency", "%" PRIu32 " Hz", frequency);
    cJSON *pairs = facts_put(facts, facts->json, "pairs", cJSON_CreateArray());
    for (unsigned pair = 0; pair < CR2512_PAIRS; pair++) {
        const unsigned index = CR2512_CONTROL + pair;
        if (!sdo_read_number(client, object_at(index, CR2512_CONTROL_P), 1, &p, err) ||
            !sdo_read_number(client, object_at(index, CR2512_CONTROL_I), 1, &i, err) ||
            !sdo_read_number(client, object_at(index, CR2512_CONTROL_MAX_CURRENT), 2, &max_ma, err))
            return false;
        cJSON *entry = facts_put(facts, pairs, NULL, cJSON_CreateObject());
        put_number(facts, entry, "number", true, pair + 1);
        put_number(facts, entry, "p", true, p);
        put_number(facts, entry, "i", true, i);
        put_number(facts, entry, "max_current_ma", true, max_ma);
        char label[16];
        (void)snprintf(label, sizeof label, "Pair %u", pair + 1);
        facts_line(facts, label,
                   "channels %u/%u: P %" PRIu32 "%%, I %" PRIu32 "%%, at most %" PRIu32 " mA (%d A range)",
                   2 * pair + 1, 2 * pair + 2, p, i, max_ma, max_ma <= CR2512_LOW_RANGE_MA ? 1 : 4);
    }
    return true;
}

static bool add_monitoring(struct sdo_client *client, struct facts *facts, struct err *err) {
    uint32_t guard_ms = 0, factor = 0, consumer = 0, heartbeat_ms = 0, sync_us = 0;
    if (!sdo_read_number(client, object_at(CR2512_GUARD_TIME, 0), 2, &guard_ms, err) ||
        !sdo_read_number(client, object_at(CR2512_LIFE_FACTOR, 0), 1, &factor, err) ||
        !sdo_read_number(client, object_at(CR2512_CONSUMER, 1), 4, &consumer, err) ||
        !sdo_read_number(client, object_at(CR2512_HEARTBEAT, 0), 2, &heartbeat_ms, err) ||
        !sdo_read_number(client, object_at(CR2512_SYNC_PERIOD, 0), 4, &sync_us, err))
        return false;
    const uint32_t life_ms = guard_ms * (factor > 0 ? factor : 1);
    const unsigned watched = consumer >> 16 & UINT8_MAX, watched_ms = consumer & UINT16_MAX;
    const bool watches = watched != 0 && watched_ms != 0;
    put_number(facts, facts->json, "life_time_ms", life_ms != 0, life_ms);
    put_number(facts, facts->json, "watched_node", watches, watched);
    put_number(facts, facts->json, "watched_time_ms", watches, watched_ms);
    put_number(facts, facts->json, "heartbeat_ms", heartbeat_ms != 0, heartbeat_ms);
    put_number(facts, facts->json, "sync_timeout_us", sync_us != 0, sync_us);
    if (life_ms != 0)
        facts_line(facts, "Watchdog", "outputs go off after %" PRIu32 " ms without guarding", life_ms);
    if (watches)
        facts_line(facts, "Watchdog", "outputs go off after %u ms without the heartbeat of node %u", watched_ms,
                   watched);
    if (life_ms == 0 && !watches)
        facts_line(facts, "Watchdog", "none; outputs stay on if the master fails");
    facts_line(facts, "Heartbeat", "%s", heartbeat_ms ? format_duration(heartbeat_ms * US_PER_MS).text : "off");
    facts_line(facts, "SYNC time-out", "%s", sync_us ? format_duration(sync_us).text : "off");
    return true;
}

static bool add_pdo(struct sdo_client *client, unsigned index, const char *content, cJSON *list, struct facts *facts,
                    struct err *err) {
    const bool transmits = index >= CR2512_TPDO;
    uint32_t cob_id = 0, type = 0, inhibit = 0, timer_ms = 0;
    if (!sdo_read_number(client, object_at(index, 1), 4, &cob_id, err) ||
        !sdo_read_number(client, object_at(index, 2), 1, &type, err) ||
        (transmits && (!sdo_read_number(client, object_at(index, 3), 2, &inhibit, err) ||
                       !sdo_read_number(client, object_at(index, 5), 2, &timer_ms, err))))
        return false;
    const unsigned number = index % CR2512_PDOS + 1;
    cJSON *entry = facts_put(facts, list, NULL, cJSON_CreateObject());
    put_number(facts, entry, "number", true, number);
    put_number(facts, entry, "can_id", !(cob_id & COB_ID_INVALID), cob_id & FRAME_STANDARD_ID_MAX);
    put_number(facts, entry, "type", true, type);
    if (transmits) {
        put_number(facts, entry, "inhibit_us", true, inhibit * 100);
        put_number(facts, entry, "timer_ms", true, timer_ms);
    }
    char label[16], when[80] = "at once";
    (void)snprintf(label, sizeof label, "%cPDO %u", transmits ? 'T' : 'R', number);
    if (type <= 1)
        (void)snprintf(when, sizeof when, "at %s", type == 0 ? "the SYNC after a change" : "each SYNC");
    else if (type <= LAST_SYNC_TYPE)
        (void)snprintf(when, sizeof when, "every %" PRIu32 " SYNCs", type);
    else if (timer_ms != 0)
        (void)snprintf(when, sizeof when, "at once, and every %" PRIu32 " ms", timer_ms);
    if (cob_id & COB_ID_INVALID)
        facts_line(facts, label, "%s: off", content);
    else
        facts_line(facts, label, "%s: identifier 0x%03" PRIX32 ", %s", content, cob_id & FRAME_STANDARD_ID_MAX, when);
    return true;
}

static bool add_pdos(struct sdo_client *client, struct facts *facts, struct err *err) {
    cJSON *rpdos = facts_put(facts, facts->json, "rpdos", cJSON_CreateArray());
    cJSON *tpdos = facts_put(facts, facts->json, "tpdos", cJSON_CreateArray());
    return add_pdo(client, CR2512_RPDO, "binary outputs", rpdos, facts, err) &&
           add_pdo(client, CR2512_RPDO + 1, "set points", rpdos, facts, err) &&
           add_pdo(client, CR2512_TPDO, "inputs", tpdos, facts, err) &&
           add_pdo(client, CR2512_TPDO + 1, "currents", tpdos, facts, err);
}

/* A setting that is stored twice counts only once both halves agree. */
static bool check_twin(struct sdo_client *client, unsigned index, uint32_t value, bool *agrees, struct facts *facts,
                       struct err *err) {
    uint32_t twin = 0;
    if (!sdo_read_number(client, object_at(index + 1, 0), 1, &twin, err))
        return false;
    *agrees = twin == value;
    if (!*agrees)
        facts_line(facts, "Half set", "%04X is %" PRIu32 " but %04X is %" PRIu32 "; they must be the same", index,
                   value, index + 1, twin);
    return true;
}

static bool add_node_id(struct sdo_client *client, struct facts *facts, struct err *err) {
    struct cr2512_selector selector;
    bool counts = false, has_selector = false;
    if (!cr2512_read_selector(client, &selector, err) ||
        !check_twin(client, CR2512_NODE_ID, selector.stored_id, &counts, facts, err))
        return false;
    for (unsigned input = 0; input < CR2512_INPUTS; input++)
        has_selector = has_selector || cr2512_selector_weight(selector.modes[input]) != 0;
    const unsigned offset = cr2512_selector_offset(&selector);
    const uint32_t next_id = selector.stored_id + offset;
    put_number(facts, facts->json, "stored_node", counts, selector.stored_id);
    put_number(facts, facts->json, "selector_offset", has_selector, offset);
    put_number(facts, facts->json, "pending_node", counts && next_id != client->node, next_id);
    if (has_selector)
        facts_line(facts, "Selector", "adds %u to the stored node ID, %" PRIu32, offset, selector.stored_id);
    if (counts && next_id != client->node)
        facts_line(facts, "After a reset", "node ID %" PRIu32, next_id);
    return true;
}

static bool add_storage(struct sdo_client *client, struct facts *facts, struct err *err) {
    uint32_t code = 0, auto_save = 0;
    bool counts = false;
    if (!sdo_read_number(client, object_at(CR2512_BITRATE, 0), 1, &code, err) ||
        !check_twin(client, CR2512_BITRATE, code, &counts, facts, err) ||
        !sdo_read_number(client, object_at(CR2512_AUTO_SAVE, 1), 4, &auto_save, err))
        return false;
    const uint32_t stored = counts ? cr2512_bitrate_of(code) : 0;
    const bool is_pending = stored != 0 && client->bus->bitrate != 0 && stored != client->bus->bitrate;
    put_number(facts, facts->json, "stored_bitrate", stored != 0, stored);
    put_number(facts, facts->json, "pending_bitrate", is_pending, stored);
    if (stored != 0)
        facts_line(facts, is_pending ? "After a reset" : "Stored bit rate", "%s", format_bitrate(stored).text);
    facts_put(facts, facts->json, "auto_save", cJSON_CreateBool(auto_save == CR2512_AUTO_SAVE_ON));
    facts_line(facts, "Auto-save", "%s", auto_save == CR2512_AUTO_SAVE_ON ? "on" : "off; a change lasts until a reset");
    return true;
}

bool cr2512_add_facts(struct sdo_client *client, struct facts *facts, struct err *err) {
    return add_channels(client, facts, err) && add_pairs(client, facts, err) && add_monitoring(client, facts, err) &&
           add_pdos(client, facts, err) && add_node_id(client, facts, err) && add_storage(client, facts, err);
}
