/* What the parts of the virtual CAN-Clock share. */
#pragma once

#include "sim/node.h"

enum {
    INDEX_SECOND_CHANNEL = 0x1201,
    INDEX_BITRATE = 0x2001,
    INDEX_KILL_EEPROM = 0x2100,
    INDEX_FORMAT = 0x2110,
    INDEX_GPS_RATE = 0x3010,
    INDEX_SETPOINT = 0x3100,
    INDEX_ACTUAL = 0x3110,
    INDEX_SET_TIME = 0x3125,
    INDEX_RESYNC = 0x3130,
    INDEX_TEMPERATURE = 0x3200,
    INDEX_GPS = 0x3210,
};

/* Added to INDEX_SETPOINT, INDEX_ACTUAL or INDEX_GPS. GPS has no weekday. */
enum calendar_field { AT_HOUR, AT_MINUTE, AT_SECOND, AT_DAY, AT_MONTH, AT_YEAR, AT_WEEKDAY, CALENDAR_FIELDS };
enum { TPDO_TIME, TPDO_TEMPERATURE, TPDO_GPS };
enum { BITRATE_CODE_MAX = 8, GPS_RATE_CODE_MAX = 5, GPS_RATE_4800 = 2 };

/* The calendar runs from 2000 to 2099, and then starts again. */
#define CALENDAR_START_US (INT64_C(946684800) * 1000000)
#define CALENDAR_SPAN_US (INT64_C(36525) * 86400 * 1000000)

/* A time is kept as its origin: how far into the calendar it was when the network's calendar began 2000. */
struct can_clock {
    uint64_t origin_us, gps_origin_us;
    uint8_t weekday_shift; /* the weekday is a counter of its own */
    bool has_gps;
    uint8_t gps_rate_code; /* the receiver's, which 3010 must match */
    uint64_t resync_us;    /* these three are network times; 0 if nothing is due */
    uint64_t tick_us, gps_tick_us;
    bool wants_one_resync;
    uint8_t bitrate_code;
    int16_t temperature; /* in 0.01 °C */
    bool battery_is_low, battery_is_reported;
    bool got_short_rpdo; /* only while that frame is being received */
};

void can_clock_describe(struct dictionary *dictionary);
extern const struct sim_setting can_clock_settings[];
void can_clock_facts(const struct sim_node *node, struct sim_facts *facts);

uint64_t calendar_origin(const struct sim_node *node, int64_t civil_us);
int64_t calendar_civil_us(const struct sim_node *node, uint64_t origin_us);
/* Sunday is 1. */
unsigned calendar_weekday(const struct sim_node *node);
void calendar_set(struct sim_node *node, int64_t civil_us, unsigned weekday);
/* Does nothing unless the setpoints are a time. */
void calendar_take_setpoints(struct sim_node *node);
/* In the format of 2110. */
uint8_t calendar_field(const struct sim_node *node, enum calendar_field field);
uint8_t calendar_gps_field(const struct sim_node *node, enum calendar_field field);
bool calendar_hears_gps(const struct sim_node *node);
/* After a change of the receiver, its rate or the mode. */
void calendar_plan_resync(struct sim_node *node);
/* As a service's `advance`. */
uint64_t calendar_advance(struct sim_node *node);
