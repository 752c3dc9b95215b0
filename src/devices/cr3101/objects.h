/* Where things are in the CR3101's dictionary. Files and components count from 0. */
#pragma once

#include "canopen/object.h"

enum cr3101_index {
    CR3101_RPDO = 0x1400, /* + file */
    CR3101_CARD_NAME = 0x2000,
    CR3101_CARD_STATUS = 0x2001,
    CR3101_ALLOCATION = 0x2002, /* and its twin, + 1 */
    CR3101_CLOCK = 0x2010,
    CR3101_NODE_ID = 0x20F0, /* and its twin, + 1 */
    CR3101_BITRATE = 0x20F2, /* and its twin, + 1 */
    CR3101_STARTUP = 0x20F4,
    CR3101_PDO_MODE = 0x20F5,
};

enum cr3101_card_status_sub { CR3101_CARD_INSERTED = 1, CR3101_CARD_TYPE, CR3101_CARD_PROTECTED, CR3101_CARD_CAPACITY };

/* For cr3101_file_object. */
enum cr3101_file_index {
    CR3101_FILE_NAME = 0x3000, /* 1: name, 2: extension */
    CR3101_FILE_ACTIVE = 0x3001,
    CR3101_FILE_CONFIG = 0x3003,
    CR3101_FILE_POINTER = 0x3004, /* and its twin, + 1 */
    CR3101_FILE_COUNT = 0x3006,
    CR3101_FILE_COMPONENT = 0x3010, /* + component; 1: name, 2: type */
    CR3101_FILE_RECORD = 0x5000,
};

enum cr3101_config_sub { CR3101_CONFIG_MODE = 1, CR3101_CONFIG_RING, CR3101_CONFIG_INTERVAL };

/* The time's sub-indices are those of the clock, too. */
enum cr3101_record_sub {
    CR3101_MILLISECOND = 1,
    CR3101_SECOND,
    CR3101_MINUTE,
    CR3101_HOUR,
    CR3101_DAY,
    CR3101_MONTH,
    CR3101_YEAR,
    CR3101_FIRST_VALUE,
    CR3101_CHANGED = 0x10, /* assumption: the manual names this field but not its place */
};

#define CR3101_RING 0x55
#define CR3101_CLEAR_COUNT 0x55

static inline struct object cr3101_file_object(unsigned file, unsigned index, unsigned sub) {
    return object_at(index + 0x100 * file, sub);
}
