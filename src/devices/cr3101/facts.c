#include "devices/cr3101/facts.h"

#include "base/bytes.h"
#include "base/civil_time.h"
#include "base/quantity.h"
#include "devices/cr3101/bitrates.h"
#include "devices/cr3101/clock.h"
#include "devices/cr3101/objects.h"
#include "devices/cr3101/settings.h"
#include "sdo_client/optional.h"

#include <inttypes.h>
#include <stdio.h>
#include <stdlib.h>

#define STATUS_REGISTER 0x1002
#define STATUS_BATTERY_GOOD 0x04U
/* A guess at what a card stores beside a record's values: the time and the modification field. */
#define ASSUMED_RECORD_OVERHEAD 10

static void put_number(struct facts *facts, cJSON *parent, const char *key, bool is_known, double number) {
    facts_put(facts, parent, key, is_known ? cJSON_CreateNumber(number) : cJSON_CreateNull());
}

static void put_text(struct facts *facts, cJSON *parent, const char *key, const char *text) {
    facts_put(facts, parent, key, text ? cJSON_CreateString(text) : cJSON_CreateNull());
}

/* Returns the bytes of the values. */
static size_t add_components(const struct file_layout *file, cJSON *entry, struct facts *facts) {
    cJSON *components = facts_put(facts, entry, "components", cJSON_CreateArray());
    struct buffer line = { 0 };
    size_t size = 0;
    for (unsigned c = 0; c < FILE_COMPONENTS; c++) {
        if (!file_has_component(file, c))
            continue;
        const struct value_type *type = component_type(file->components[c].deftype);
        cJSON *component = facts_put(facts, components, NULL, cJSON_CreateObject());
        put_number(facts, component, "number", true, c + 1);
        put_text(facts, component, "name", file->components[c].name);
        put_text(facts, component, "type", type ? type->iec_name : NULL);
        buffer_printf(&line, "%s%s %s", line.size ? ", " : "", file->components[c].name,
                      type ? type->iec_name : "(unknown type)");
        size += type ? type->size : 0;
    }
    facts_line(facts, "", "%s", line.size ? buffer_text(&line) : "no components");
    facts->failed |= line.failed;
    buffer_free(&line);
    return size;
}

static void add_fill(const struct file_layout *file, size_t values_size, cJSON *entry, struct facts *facts) {
    const char *fill = NULL;
    if (file->count == 0)
        fill = "empty";
    else if (file->ring && file_is_logging(file) && file->pointer < file->count)
        fill = "wrapped";
    else if (cr3101_full_or_stopped(file))
        fill = "full or stopped";
    const bool is_estimate = !fill && file->size > 0;
    const uint64_t share =
        is_estimate ? (uint64_t)file->count * (values_size + ASSUMED_RECORD_OVERHEAD) * 100 / file->size : 0;
    const unsigned percent = share < 100 ? (unsigned)share : 100;
    put_number(facts, entry, "records", true, file->count);
    put_text(facts, entry, "fill", fill ? fill : "in use");
    put_number(facts, entry, "estimated_percent", is_estimate, percent);
    char estimate[40];
    snprintf(estimate, sizeof estimate, "about %u%% full (an estimate)", percent);
    facts_line(facts, "", "%" PRIu32 " %s in %" PRIu32 " bytes, %s", file->count,
               file->count == 1 ? "record" : "records", file->size,
               fill          ? fill
               : is_estimate ? estimate
                             : "in use");
}

static bool add_file(struct sdo_client *client, unsigned n, const struct file_layout *file, cJSON *files,
                     struct facts *facts, struct err *err) {
    uint32_t cob_id = 0;
    bool is_linked = false;
    if (!sdo_read_optional_number(client, object_at(CR3101_RPDO + n, 1), 4, &cob_id, &is_linked, err))
        return false;
    is_linked = is_linked && !(cob_id & COB_ID_INVALID);
    const bool is_extended = is_linked && (cob_id & COB_ID_EXTENDED);
    const uint32_t can_id = cob_id & (is_extended ? FRAME_EXTENDED_ID_MAX : FRAME_STANDARD_ID_MAX);
    const uint64_t interval_ms = (uint64_t)file->interval_10ms * 10;
    const char *mode = file_mode_name(file->mode);

    cJSON *entry = facts_put(facts, files, NULL, cJSON_CreateObject());
    put_number(facts, entry, "number", true, n + 1);
    put_text(facts, entry, "name", file_name(file).text);
    put_number(facts, entry, "size", true, file->size);
    put_text(facts, entry, "mode", mode);
    facts_put(facts, entry, "ring", cJSON_CreateBool(file->ring));
    put_number(facts, entry, "interval_ms", true, (double)interval_ms);
    put_number(facts, entry, "can_id", is_linked, can_id);
    facts_put(facts, entry, "extended", cJSON_CreateBool(is_extended));

    char label[16];
    char identifier[32] = "no identifier";
    snprintf(label, sizeof label, "File %u", n + 1);
    if (is_linked)
        snprintf(identifier, sizeof identifier, "identifier 0x%0*" PRIX32, is_extended ? 8 : 3, can_id);
    facts_line(facts, label, "%s: %s, %s, interval %" PRIu64 " ms, %s", file_name(file).text,
               mode ? mode : "unknown mode", file->ring ? "ring" : "linear", interval_ms, identifier);
    add_fill(file, add_components(file, entry, facts), entry, facts);
    return true;
}

static bool add_card(struct sdo_client *client, struct facts *facts, struct err *err) {
    static const uint8_t none[CARD_FILES] = { 0 };
    struct cr3101_slot slot;
    struct card_layout card;
    if (!cr3101_require_card(client, &slot, err)) {
        if (err->code != ERR_ABORTED)
            return false;
        facts_put(facts, facts->json, "card", cJSON_CreateNull());
        facts_line(facts, "Card", "none inserted");
        return true;
    }
    if (!cr3101_read_card(client, 0, none, &card, err))
        return false;
    cJSON *entry = facts_put(facts, facts->json, "card", cJSON_CreateObject());
    const bool has_capacity = !slot.write_protected && card.capacity > 0;
    put_text(facts, entry, "name", card.name);
    put_number(facts, entry, "capacity", has_capacity, card.capacity);
    facts_put(facts, entry, "write_protected", cJSON_CreateBool(slot.write_protected));
    char capacity[32] = "capacity unknown";
    if (has_capacity)
        snprintf(capacity, sizeof capacity, "%" PRIu32 " bytes", card.capacity);
    facts_line(facts, "Card", "%s, %s, %s", card.name, capacity, slot.write_protected ? "write-protected" : "writable");
    cJSON *files = facts_put(facts, entry, "files", cJSON_CreateArray());
    for (unsigned n = 0; n < CARD_FILES; n++)
        if (file_in_use(&card.files[n]) && !add_file(client, n, &card.files[n], files, facts, err))
            return false;
    if (files && !files->child)
        facts_line(facts, "Files", "none");
    return true;
}

static bool add_clock(struct sdo_client *client, struct facts *facts, struct err *err) {
    struct clock_reading reading = { 0 };
    if (!cr3101_clock.read(client, &reading, err) && !sdo_is_unfit(err))
        return false;
    const int64_t drift_ms = clock_drift_ms(&reading);
    const struct civil_text time = civil_format(reading.civil_us);
    cJSON *entry = facts_put(facts, facts->json, "clock", cJSON_CreateObject());
    put_text(facts, entry, "time", reading.is_valid ? time.text : NULL);
    put_number(facts, entry, "drift_ms", reading.is_valid, (double)drift_ms);
    if (!reading.is_valid)
        facts_line(facts, "Clock", "no valid time");
    else if ((uint64_t)llabs(reading.ahead_us) <= reading.uncertainty_us)
        facts_line(facts, "Clock", "%s, no drift", time.text);
    else
        facts_line(facts, "Clock", "%s, %.3f s %s", time.text, (double)llabs(drift_ms) / 1000,
                   drift_ms > 0 ? "ahead" : "behind");
    return true;
}

static bool add_battery(struct sdo_client *client, struct facts *facts, struct err *err) {
    uint32_t status = 0;
    bool present = false;
    if (!sdo_read_optional_number(client, object_at(STATUS_REGISTER, 0), 4, &status, &present, err))
        return false;
    const char *battery = status & STATUS_BATTERY_GOOD ? "good" : "low";
    facts_text(facts, "battery", "Battery", present ? battery : "");
    return true;
}

static bool add_modes(struct sdo_client *client, struct facts *facts, struct err *err) {
    static const char *const pdo_modes[] = { "logging", "read", "low-level read" };
    static const char *const startups[] = { "pre-operational", "operational" };
    uint32_t code = 0;
    bool present = false;
    if (!sdo_read_optional_number(client, object_at(CR3101_PDO_MODE, 0), 1, &code, &present, err))
        return false;
    facts_text(facts, "pdo_mode", "PDO mode", present && code < COUNT_OF(pdo_modes) ? pdo_modes[code] : "");
    if (!sdo_read_optional_number(client, object_at(CR3101_STARTUP, 0), 1, &code, &present, err))
        return false;
    facts_text(facts, "startup", "Start-up mode", present && code < COUNT_OF(startups) ? startups[code] : "");
    return true;
}

/* A setting that is stored twice counts only once both halves agree. */
static bool read_pair(struct sdo_client *client, unsigned index, uint32_t *value, bool *counts, struct facts *facts,
                      struct err *err) {
    uint32_t twin = 0;
    bool has_twin = false;
    if (!sdo_read_optional_number(client, object_at(index, 0), 1, value, counts, err) ||
        !sdo_read_optional_number(client, object_at(index + 1, 0), 1, &twin, &has_twin, err))
        return false;
    if (*counts && has_twin && *value != twin)
        facts_line(facts, "Half set", "%04X is %" PRIu32 " but %04X is %" PRIu32 "; they must be the same", index,
                   *value, index + 1, twin);
    *counts = *counts && has_twin && *value == twin;
    return true;
}

static bool add_pending(struct sdo_client *client, struct facts *facts, struct err *err) {
    uint32_t value = 0;
    bool counts = false;
    if (!read_pair(client, CR3101_NODE_ID, &value, &counts, facts, err))
        return false;
    put_number(facts, facts->json, "pending_node", counts && value != client->node, value);
    if (counts && value != client->node)
        facts_line(facts, "After a reset", "node ID %" PRIu32, value);

    if (!read_pair(client, CR3101_BITRATE, &value, &counts, facts, err))
        return false;
    /* No object tells the rate in use, so a change shows only against a bus whose rate is known. */
    const uint32_t stored = counts ? cr3101_bitrate_of(value) : 0;
    const bool is_pending = stored != 0 && client->bus->bitrate != 0 && stored != client->bus->bitrate;
    put_number(facts, facts->json, "stored_bitrate", stored != 0, stored);
    put_number(facts, facts->json, "pending_bitrate", is_pending, stored);
    if (stored != 0)
        facts_line(facts, is_pending ? "After a reset" : "Stored bit rate", "%s", format_bitrate(stored).text);
    return true;
}

bool cr3101_add_facts(struct sdo_client *client, struct facts *facts, struct err *err) {
    return add_clock(client, facts, err) && add_battery(client, facts, err) && add_modes(client, facts, err) &&
           add_pending(client, facts, err) && add_card(client, facts, err);
}
