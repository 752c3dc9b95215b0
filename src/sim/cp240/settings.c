/* The CAN-Clock's keys for `sim set`, and its part of `sim status`. */
#include "sim/cp240/can_clock.h"

#include "base/civil_time.h"
#include "base/text.h"

#include <stdio.h>
#include <stdlib.h>

#define NO_GPS 0

static struct can_clock *clock_of(struct sim_subject subject) {
    return subject.node->device;
}

static bool parse_temperature(const char *text, int64_t *value, struct err *err) {
    char *unit = NULL;
    const double hundredths = strtod(text, &unit) * 100;
    const bool has_number = unit != text;
    if (*unit == ' ')
        unit++;
    if (!has_number || (*unit && !text_equal_nocase(unit, "C") && !text_equal_nocase(unit, "°C")) ||
        !(hundredths > INT16_MIN - 0.5 && hundredths < INT16_MAX + 0.5))
        return err_set(err, ERR_INPUT, "\"%s\" is no temperature; give °C from -327.68 to 327.67, such as 21.5",
                       text_shown(text).text);
    *value = (int64_t)(hundredths + (hundredths < 0 ? -0.5 : 0.5));
    return true;
}

static struct quantity_text format_temperature(int64_t value) {
    struct quantity_text text;
    (void)snprintf(text.text, sizeof text.text, "%g", (double)value / 100);
    return text;
}

static void set_temperature(struct sim_subject subject, int64_t value) {
    if (value != clock_of(subject)->temperature)
        sim_pdo_trigger(subject.node, TPDO_TEMPERATURE);
    clock_of(subject)->temperature = (int16_t)value;
}

static int64_t get_temperature(struct sim_subject subject) {
    return clock_of(subject)->temperature;
}

static bool parse_gps(const char *text, int64_t *value, struct err *err) {
    *value = NO_GPS;
    if (text_equal_nocase(text, "none"))
        return true;
    if (!civil_parse(text, value, NULL, err))
        return err_hint(err, "For no receiver, give: none");
    return (*value >= CALENDAR_START_US && *value < CALENDAR_START_US + CALENDAR_SPAN_US) ||
           err_set(err, ERR_INPUT, "the clock holds the years 2000 to 2099, not %d", civil_from_us(*value).year);
}

static struct quantity_text format_gps(int64_t value) {
    struct quantity_text text;
    text_copy(text.text, sizeof text.text, value == NO_GPS ? "none" : civil_format(value).text);
    return text;
}

static void set_gps(struct sim_subject subject, int64_t value) {
    struct can_clock *clock = clock_of(subject);
    clock->has_gps = value != NO_GPS;
    clock->gps_origin_us = clock->has_gps ? calendar_origin(subject.node, value) : 0;
    calendar_plan_resync(subject.node);
    sim_pdo_trigger(subject.node, TPDO_GPS);
}

static int64_t get_gps(struct sim_subject subject) {
    const struct can_clock *clock = clock_of(subject);
    return clock->has_gps ? calendar_civil_us(subject.node, clock->gps_origin_us) : NO_GPS;
}

static void set_gps_rate(struct sim_subject subject, int64_t value) {
    clock_of(subject)->gps_rate_code = (uint8_t)value;
    calendar_plan_resync(subject.node);
}

static int64_t get_gps_rate(struct sim_subject subject) {
    return clock_of(subject)->gps_rate_code;
}

static void set_battery(struct sim_subject subject, int64_t value) {
    clock_of(subject)->battery_is_low = value != 0;
}

static int64_t get_battery(struct sim_subject subject) {
    return clock_of(subject)->battery_is_low;
}

const struct sim_setting can_clock_settings[] = {
    { "temperature", 0, "CELSIUS", "What its sensor measures", parse_temperature, format_temperature, set_temperature,
      get_temperature },
    { "gps", 0, "TIME|none", "The time that its GPS receiver has now", parse_gps, format_gps, set_gps, get_gps },
    { "gps-rate", 0, "1200|2400|4800|9600|19200|38400", "The rate at which that receiver sends", NULL, NULL,
      set_gps_rate, get_gps_rate },
    { "battery", 0, "ok|low", "The state of the battery", NULL, NULL, set_battery, get_battery },
    { 0 },
};

void can_clock_facts(const struct sim_node *node, struct sim_facts *facts) {
    const struct can_clock *clock = node->device;
    facts->text(facts, "clock", "time", civil_format(calendar_civil_us(node, clock->origin_us)).text);
    facts->number(facts, "clock", "weekday", calendar_weekday(node));
    facts->text(facts, "leds", "bf", !node->is_off && clock->battery_is_low ? "on" : "off");
    facts->text(facts, "leds", "dc", !node->is_off && calendar_hears_gps(node) ? "on" : "off");
}
