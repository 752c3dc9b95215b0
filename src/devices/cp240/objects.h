/* The CAN-Clock's own objects, and what their codes mean. */
#pragma once

#include "canopen/dictionary.h"

enum {
    CP240_BITRATE = 0x2001,
    CP240_KILL_EEPROM = 0x2100,
    CP240_TIME_FORMAT = 0x2110,
    CP240_GPS_RATE = 0x3010,
    CP240_SETPOINT = 0x3100,
    CP240_ACTUAL = 0x3110,
    CP240_SET_TIME = 0x3125,
    CP240_RESYNC = 0x3130,
    CP240_TEMPERATURE = 0x3200,
    CP240_GPS = 0x3210,
};

/* Added to CP240_SETPOINT, CP240_ACTUAL or CP240_GPS, which has no weekday. */
enum { CP240_HOUR, CP240_MINUTE, CP240_SECOND, CP240_DAY, CP240_MONTH, CP240_YEAR, CP240_WEEKDAY, CP240_FIELDS };

enum { CP240_NODE_ID_MAX = 63, CP240_SECOND_CHANNEL = 64 /* added to the node ID */ };
enum { CP240_BITRATE_CODES = 9, CP240_CHOICES = 3, CP240_RESYNC_ONCE = 1 };

/* A byte whose codes stand for words. */
struct cp240_choice {
    const char *key;          /* in plans and in JSON */
    const char *label;        /* for people */
    const char *const *words; /* by code; ends with NULL */
    uint16_t index;
    bool is_number; /* its words are numbers */
};

extern const struct cp240_choice cp240_choices[CP240_CHOICES];
extern const uint32_t cp240_bitrates[CP240_BITRATE_CODES];

/* NULL for a code that has no meaning. */
const char *cp240_word(const struct cp240_choice *choice, uint32_t code);
void cp240_describe(struct dictionary *dictionary);
