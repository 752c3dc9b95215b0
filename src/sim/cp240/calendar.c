/* The real-time clock, and the GPS receiver that can set it. */
#include "sim/cp240/can_clock.h"

#include "base/civil_time.h"
#include "sim/values.h"

#define US_PER_MINUTE (60 * US_PER_S)
#define US_PER_HOUR (60 * US_PER_MINUTE)
#define US_PER_DAY (24 * US_PER_HOUR)
#define BASE_YEAR 2000

enum { RESYNC_OFF, RESYNC_ONCE, RESYNC_MINUTE, RESYNC_HOUR, RESYNC_DAY, RESYNC_WEEK, RESYNC_MONTH, RESYNC_YEAR };

static unsigned setting(const struct sim_node *node, unsigned index) {
    return (unsigned)sim_number_get(node, object_at(index, 0));
}

/* The network's time since 2000. Seven spans are a whole number of weeks, so wrapping there keeps the weekday. */
static uint64_t network_us(const struct sim_node *node) {
    const int64_t since_us = (sim_network_civil_us(node->port.network) - CALENDAR_START_US) % (7 * CALENDAR_SPAN_US);
    return (uint64_t)(since_us < 0 ? since_us + 7 * CALENDAR_SPAN_US : since_us);
}

uint64_t calendar_origin(const struct sim_node *node, int64_t civil_us) {
    const int64_t origin_us = (civil_us - CALENDAR_START_US - (int64_t)network_us(node)) % CALENDAR_SPAN_US;
    return (uint64_t)(origin_us < 0 ? origin_us + CALENDAR_SPAN_US : origin_us);
}

int64_t calendar_civil_us(const struct sim_node *node, uint64_t origin_us) {
    return CALENDAR_START_US + (int64_t)((origin_us + network_us(node)) % (uint64_t)CALENDAR_SPAN_US);
}

static unsigned midnights(const struct sim_node *node) {
    const struct can_clock *clock = node->device;
    return (unsigned)((clock->origin_us + network_us(node)) / US_PER_DAY);
}

unsigned calendar_weekday(const struct sim_node *node) {
    const struct can_clock *clock = node->device;
    return (midnights(node) + clock->weekday_shift) % 7 + 1;
}

void calendar_set(struct sim_node *node, int64_t civil_us, unsigned weekday) {
    struct can_clock *clock = node->device;
    const uint64_t origin_us = calendar_origin(node, civil_us);
    if (origin_us != clock->origin_us)
        clock->tick_us = 0;
    clock->origin_us = origin_us;
    clock->weekday_shift = (uint8_t)((weekday + 6 - midnights(node) % 7) % 7);
}

void calendar_take_setpoints(struct sim_node *node) {
    const unsigned base = setting(node, INDEX_FORMAT) ? 10 : 16;
    int values[CALENDAR_FIELDS];
    for (unsigned field = 0; field < CALENDAR_FIELDS; field++) {
        const unsigned byte = setting(node, INDEX_SETPOINT + field);
        if (byte % 16 >= base)
            return;
        values[field] = (int)(byte / 16 * base + byte % 16);
    }
    const struct civil_time time = { .year = BASE_YEAR + values[AT_YEAR],
                                     .month = values[AT_MONTH],
                                     .day = values[AT_DAY],
                                     .hour = values[AT_HOUR],
                                     .minute = values[AT_MINUTE],
                                     .second = values[AT_SECOND] };
    if (!civil_is_valid(&time) || values[AT_YEAR] > 99 || values[AT_WEEKDAY] > 7)
        return;
    calendar_set(node, civil_to_us(&time), values[AT_WEEKDAY] ? (unsigned)values[AT_WEEKDAY] : calendar_weekday(node));
}

static uint8_t field_of(const struct sim_node *node, uint64_t origin_us, enum calendar_field field) {
    const struct civil_time time = civil_from_us(calendar_civil_us(node, origin_us));
    const int values[] = { time.hour, time.minute, time.second, time.day, time.month, time.year - BASE_YEAR };
    return (uint8_t)(setting(node, INDEX_FORMAT) ? values[field] / 10 * 16 + values[field] % 10 : values[field]);
}

uint8_t calendar_field(const struct sim_node *node, enum calendar_field field) {
    const struct can_clock *clock = node->device;
    return field == AT_WEEKDAY ? (uint8_t)calendar_weekday(node) : field_of(node, clock->origin_us, field);
}

bool calendar_hears_gps(const struct sim_node *node) {
    const struct can_clock *clock = node->device;
    return clock->has_gps && clock->gps_rate_code == setting(node, INDEX_GPS_RATE);
}

uint8_t calendar_gps_field(const struct sim_node *node, enum calendar_field field) {
    const struct can_clock *clock = node->device;
    return calendar_hears_gps(node) ? field_of(node, clock->gps_origin_us, field) : 0;
}

/* From this GPS time to the start of the next minute, hour and so on. A week starts on Sunday. */
static uint64_t until_next_period_us(int64_t civil_us, unsigned mode) {
    static const uint64_t lengths_us[] = { US_PER_MINUTE, US_PER_HOUR, US_PER_DAY };
    const struct civil_time time = civil_from_us(civil_us);
    if (mode <= RESYNC_DAY)
        return lengths_us[mode - RESYNC_MINUTE] - (uint64_t)civil_us % lengths_us[mode - RESYNC_MINUTE];
    if (mode == RESYNC_WEEK)
        return (uint64_t)(7 - civil_weekday(&time)) * US_PER_DAY - (uint64_t)civil_us % US_PER_DAY;
    const bool in_next_year = mode != RESYNC_MONTH || time.month == 12;
    const struct civil_time next = { .year = time.year + in_next_year,
                                     .month = in_next_year ? 1 : time.month + 1,
                                     .day = 1 };
    return (uint64_t)(civil_to_us(&next) - civil_us);
}

void calendar_plan_resync(struct sim_node *node) {
    struct can_clock *clock = node->device;
    const unsigned mode = setting(node, INDEX_RESYNC);
    clock->resync_us = 0;
    if (calendar_hears_gps(node) && mode >= RESYNC_MINUTE)
        clock->resync_us =
            sim_node_now_us(node) + until_next_period_us(calendar_civil_us(node, clock->gps_origin_us), mode);
}

static void resync_if_due(struct sim_node *node) {
    struct can_clock *clock = node->device;
    const bool is_due = (clock->resync_us != 0 && clock->resync_us <= sim_node_now_us(node)) ||
                        (clock->wants_one_resync && setting(node, INDEX_RESYNC) == RESYNC_ONCE);
    if (!is_due)
        return;
    if (calendar_hears_gps(node)) {
        calendar_set(node, calendar_civil_us(node, clock->gps_origin_us), calendar_weekday(node));
        clock->wants_one_resync = false;
    }
    calendar_plan_resync(node);
}

/* Each new second is an event for the PDO. Returns the time of the next. */
static uint64_t tick(struct sim_node *node, unsigned tpdo, uint64_t origin_us, uint64_t due_us) {
    const uint64_t now_us = sim_node_now_us(node);
    if (due_us != 0 && due_us <= now_us)
        sim_pdo_trigger(node, tpdo);
    return now_us + US_PER_S - (origin_us + network_us(node)) % US_PER_S;
}

static uint64_t or_never(uint64_t time_us) {
    return time_us != 0 ? time_us : SIM_NEVER;
}

uint64_t calendar_advance(struct sim_node *node) {
    struct can_clock *clock = node->device;
    const bool runs = node->nmt == NMT_OPERATIONAL;
    const uint64_t tick_us = clock->tick_us;
    resync_if_due(node);
    clock->tick_us = runs ? tick(node, TPDO_TIME, clock->origin_us, tick_us) : 0;
    clock->gps_tick_us =
        runs && calendar_hears_gps(node) ? tick(node, TPDO_GPS, clock->gps_origin_us, clock->gps_tick_us) : 0;
    return sim_earlier(or_never(clock->resync_us), sim_earlier(or_never(clock->tick_us), or_never(clock->gps_tick_us)));
}
