/* The real-time clock, object 2010. Like a clock chip it takes one field at a time, so it has to hold a date such as
 * 31 February until the next field arrives. */
#include "sim/cr3101/logger.h"

#include "base/civil_time.h"
#include "base/quantity.h"

#include <stdlib.h>

#define US_PER_DAY (86400 * (int64_t)US_PER_S)
#define BASE_YEAR 2000
#define MILLION INT64_C(1000000)

uint32_t logger_time_field(const struct record_time *time, unsigned sub) {
    const uint32_t fields[] = { time->millisecond, time->second, time->minute, time->hour,
                                time->day,         time->month,  time->year };
    return fields[sub - SUB_MILLISECOND];
}

void logger_set_time_field(struct record_time *time, unsigned sub, uint32_t value) {
    uint8_t *const bytes[] = { &time->second, &time->minute, &time->hour, &time->day, &time->month, &time->year };
    if (sub == SUB_MILLISECOND)
        time->millisecond = (uint16_t)value;
    else
        *bytes[sub - SUB_SECOND] = (uint8_t)value;
}

static struct record_time time_at(int64_t civil_us) {
    const struct civil_time time = civil_from_us(civil_us);
    return (struct record_time){ .millisecond = (uint16_t)time.millisecond,
                                 .second = (uint8_t)time.second,
                                 .minute = (uint8_t)time.minute,
                                 .hour = (uint8_t)time.hour,
                                 .day = (uint8_t)time.day,
                                 .month = (uint8_t)time.month,
                                 .year = (uint8_t)(time.year - BASE_YEAR) };
}

/* A day past the end of its month counts as the last one. */
static bool nearest_us(struct record_time time, int64_t *civil_us) {
    if (time.month < 1 || time.month > 12)
        return false;
    const int last_day = civil_days_in_month(BASE_YEAR + time.year, time.month);
    if (time.day > last_day)
        time.day = (uint8_t)last_day;
    return record_time_to_us(&time, civil_us);
}

/* By the clock's own count, since it was set. */
static int64_t elapsed_us(const struct logger *logger) {
    const int64_t true_us = (int64_t)sim_node_now_us(logger->node) - (int64_t)logger->clock.set_us;
    const int64_t drift_ppm = logger->clock.drift_ppm;
    return true_us + true_us / MILLION * drift_ppm + true_us % MILLION * drift_ppm / MILLION;
}

struct record_time logger_clock_now(const struct logger *logger) {
    const struct logger_clock *clock = &logger->clock;
    int64_t then_us = 0;
    if (!clock->is_set || !nearest_us(clock->shown, &then_us))
        return time_at(sim_network_civil_us(logger->node->port.network));
    const int64_t now_us = then_us + elapsed_us(logger);
    struct record_time time = time_at(now_us);
    if (now_us / US_PER_DAY == then_us / US_PER_DAY)
        time.day = clock->shown.day;
    return time;
}

/* Counts on from the present time. The part of a millisecond that has passed is kept, so that no time is lost. */
static void restart(struct logger *logger) {
    struct logger_clock *clock = &logger->clock;
    const uint64_t now_us = sim_node_now_us(logger->node);
    const int64_t run_us = clock->is_set ? elapsed_us(logger) : sim_network_civil_us(logger->node->port.network);
    const uint64_t begun_us = (uint64_t)run_us % US_PER_MS;
    clock->shown = logger_clock_now(logger);
    clock->set_us = now_us > begun_us ? now_us - begun_us : 0;
    clock->is_set = true;
}

void logger_clock_set(struct logger *logger, unsigned sub, uint32_t value) {
    restart(logger);
    logger_set_time_field(&logger->clock.shown, sub, value);
    if (sub == SUB_MILLISECOND)
        logger->clock.set_us = sim_node_now_us(logger->node);
}

void logger_clock_set_drift(struct logger *logger, int32_t drift_ppm) {
    restart(logger);
    logger->clock.drift_ppm = drift_ppm;
}

void logger_clock_state(struct logger_clock *clock, struct sim_state state) {
    static const char *const keys[] = { "millisecond", "second", "minute", "hour", "day", "month", "year" };
    clock->is_set = sim_state_flag(state, "is_set", clock->is_set);
    clock->set_us = sim_state_time(state, "set_us", clock->set_us);
    const bool is_slow = sim_state_flag(state, "is_slow", clock->drift_ppm < 0);
    const int32_t drift_ppm =
        (int32_t)sim_state_number(state, "drift_ppm", (uint64_t)labs(clock->drift_ppm), DRIFT_MAX_PPM);
    clock->drift_ppm = is_slow ? -drift_ppm : drift_ppm;
    for (unsigned sub = SUB_MILLISECOND; sub <= SUB_YEAR; sub++) {
        const uint64_t value =
            sim_state_number(state, keys[sub - SUB_MILLISECOND], logger_time_field(&clock->shown, sub),
                             sub == SUB_MILLISECOND ? 999 : UINT8_MAX);
        logger_set_time_field(&clock->shown, sub, (uint32_t)value);
    }
    int64_t civil_us = 0;
    if (clock->is_set && !nearest_us(clock->shown, &civil_us))
        sim_state_reject(state, "clock");
}
