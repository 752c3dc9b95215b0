#include "devices/cp240/facts.h"

#include "base/bytes.h"
#include "base/civil_time.h"
#include "base/quantity.h"
#include "devices/cp240/clock.h"
#include "devices/cp240/objects.h"

#include <stdlib.h>

static cJSON *time_json(const struct clock_reading *reading) {
    return reading->is_valid ? cJSON_CreateString(civil_format(reading->civil_us).text) : cJSON_CreateNull();
}

static bool add_clock(struct sdo_client *client, struct facts *facts, struct err *err) {
    static const char *const days[] = {
        "", "Sunday", "Monday", "Tuesday", "Wednesday", "Thursday", "Friday", "Saturday"
    };
    struct cp240_time time;
    if (!cp240_read_time(client, CP240_ACTUAL, &time, err))
        return false;
    const struct clock_reading *reading = &time.reading;
    const int64_t drift_ms = clock_drift_ms(reading);
    cJSON *clock = facts_put(facts, facts->json, "clock", cJSON_CreateObject());
    facts_put(facts, clock, "time", time_json(reading));
    facts_put(facts, clock, "drift_ms", reading->is_valid ? cJSON_CreateNumber((double)drift_ms) : cJSON_CreateNull());
    if (!reading->is_valid)
        facts_line(facts, "Clock", "no valid time");
    else if (llabs(drift_ms) <= 500)
        facts_line(facts, "Clock", "%s, no drift", civil_format(reading->civil_us).text);
    else
        facts_line(facts, "Clock", "%s, %.0f s %s", civil_format(reading->civil_us).text,
                   (double)llabs(drift_ms) / 1000, drift_ms > 0 ? "ahead" : "behind");
    facts_text(facts, "weekday", "Weekday", time.weekday < COUNT_OF(days) ? days[time.weekday] : "");
    if (!reading->is_valid)
        return true;
    const struct civil_time date = civil_from_us(reading->civil_us);
    const unsigned weekday = (unsigned)civil_weekday(&date) + 1;
    if (weekday != time.weekday)
        facts_line(facts, "", "but the date is a %s; canmem clock set puts that right", days[weekday]);
    return true;
}

static bool add_sensors(struct sdo_client *client, struct facts *facts, struct err *err) {
    uint32_t bits = 0;
    struct cp240_time gps;
    if (!sdo_read_number(client, object_at(CP240_TEMPERATURE, 0), 2, &bits, err) ||
        !cp240_read_time(client, CP240_GPS, &gps, err))
        return false;
    const double celsius = (int16_t)bits / 100.0;
    facts_put(facts, facts->json, "temperature", cJSON_CreateNumber(celsius));
    facts_line(facts, "Temperature", "%.2f °C", celsius);
    facts_put(facts, facts->json, "gps_time", time_json(&gps.reading));
    facts_line(facts, "GPS time", "%s", gps.reading.is_valid ? civil_format(gps.reading.civil_us).text : "none");
    return true;
}

static bool add_choices(struct sdo_client *client, struct facts *facts, struct err *err) {
    for (const struct cp240_choice *choice = cp240_choices; choice < cp240_choices + CP240_CHOICES; choice++) {
        uint32_t code = 0;
        if (!sdo_read_number(client, object_at(choice->index, 0), 1, &code, err))
            return false;
        const char *word = cp240_word(choice, code);
        const bool is_period = word && choice->index == CP240_RESYNC && code > CP240_RESYNC_ONCE;
        facts_line(facts, choice->label, "%s%s", is_period ? "every " : "", word ? word : "unknown");
        if (word)
            facts_put(facts, facts->json, choice->key,
                      choice->is_number ? cJSON_CreateRaw(word) : cJSON_CreateString(word));
        else
            facts_put(facts, facts->json, choice->key, cJSON_CreateNull());
    }
    return true;
}

static bool add_address(struct sdo_client *client, struct facts *facts, struct err *err) {
    uint32_t code = 0;
    if (!sdo_read_number(client, object_at(CP240_BITRATE, 0), 1, &code, err))
        return false;
    const uint32_t stored = code < CP240_BITRATE_CODES ? cp240_bitrates[code] : 0;
    const bool is_pending = stored != 0 && client->bus->bitrate != 0 && stored != client->bus->bitrate;
    facts_put(facts, facts->json, "stored_bitrate", stored != 0 ? cJSON_CreateNumber(stored) : cJSON_CreateNull());
    facts_put(facts, facts->json, "pending_bitrate", is_pending ? cJSON_CreateNumber(stored) : cJSON_CreateNull());
    if (stored != 0)
        facts_line(facts, is_pending ? "After a reset" : "Stored bit rate", "%s", format_bitrate(stored).text);
    if (client->node > CP240_SECOND_CHANNEL)
        facts_line(facts, "SDO channel", "the second of node %d", client->node - CP240_SECOND_CHANNEL);
    return true;
}

bool cp240_add_facts(struct sdo_client *client, struct facts *facts, struct err *err) {
    return add_clock(client, facts, err) && add_sensors(client, facts, err) && add_choices(client, facts, err) &&
           add_address(client, facts, err);
}
