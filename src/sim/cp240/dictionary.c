/* The object directory of the manual's chapter 4. */
#include "sim/cp240/can_clock.h"

#include "base/bytes.h"

#include <string.h>

enum { U8 = DEFTYPE_U8, U16 = DEFTYPE_U16, U32 = DEFTYPE_U32, TEXT = DEFTYPE_STRING, RO = ACCESS_RO, RW = ACCESS_RW };

struct row {
    const char *name, *text;
    int access;
    uint32_t initial, high; /* no limit if high is 0 */
    uint16_t index, deftype;
    uint8_t sub;
    uint8_t indices_after; /* further objects just like this one */
    bool plus_node_id, is_data;
};

#define ROW(at, sub_index, title, type, rights, ...)                                                                   \
    { .index = (at), .sub = (sub_index), .name = (title), .deftype = (type), .access = (rights), __VA_ARGS__ }
#define FIXED(at, sub_index, title, type, value) ROW(at, sub_index, title, type, RO, .initial = (value))
#define TPDO(at, cob_id)                                                                                               \
    FIXED(at, 0, "Transmit PDO", U8, 5), ROW(at, 1, "COB-ID", U32, RW, .initial = (cob_id), .plus_node_id = true),     \
        ROW(at, 2, "Transmission type", U8, RW, .initial = 0xFF), ROW(at, 3, "Inhibit time", U16, RW, .initial = 0),   \
        ROW(at, 5, "Event timer", U16, RW, .initial = 0)

static const struct row rows[] = {
    FIXED(0x1000, 0, "Device type", U32, 0),
    FIXED(0x1001, 0, "Error register", U8, 0),
    FIXED(0x1004, 0, "PDOs", U32, 0x00010002),
    FIXED(0x1004, 1, "Synchronous PDOs", U32, 0x00010002),
    FIXED(0x1004, 2, "Asynchronous PDOs", U32, 0x00010002),
    FIXED(0x1005, 0, "SYNC COB-ID", U32, 0x80000080),
    ROW(0x1006, 0, "Communication cycle", U32, RW, .initial = 0),
    ROW(0x1007, 0, "Synchronous window", U32, RW, .initial = 0),
    ROW(0x1008, 0, "Device name", TEXT, RO, .text = "VIPA CAN-Clock 240-1CC00"),
    ROW(0x1009, 0, "Hardware version", TEXT, RO, .text = "2.00"),
    ROW(0x100A, 0, "Software version", TEXT, RO, .text = "1.00"),
    ROW(0x100B, 0, "Node ID", U32, RO, .plus_node_id = true),
    ROW(0x100C, 0, "Guard time", U16, RW, .initial = 0),
    ROW(0x100D, 0, "Life time factor", U8, RW, .initial = 0),
    ROW(0x100E, 0, "Guarding COB-ID", U32, RO, .initial = 0x700, .plus_node_id = true),
    FIXED(0x1010, 0, "Store", U8, 1),
    ROW(0x1010, 1, "Store parameters", U32, RW, .initial = 1),
    FIXED(0x1011, 0, "Restore", U8, 1),
    ROW(0x1011, 1, "Restore defaults", U32, RW, .initial = 1),
    ROW(0x1014, 0, "EMCY COB-ID", U32, RO, .initial = 0x80, .plus_node_id = true),
    FIXED(0x1016, 0, "Heartbeat consumer", U8, 1),
    ROW(0x1016, 1, "Consumer time", U32, RW, .initial = 0),
    ROW(0x1017, 0, "Heartbeat time", U16, RW, .initial = 0),
    FIXED(0x1018, 0, "Identity", U8, 4),
    FIXED(0x1018, 1, "Vendor ID", U32, 0xAFFEAFFE),
    FIXED(0x1018, 2, "Product code", U32, 0x2401CC00),
    FIXED(0x1018, 3, "Revision", U32, 1),
    ROW(0x1018, 4, "Serial number", U32, RO, .plus_node_id = true),
    /* For the SDO server alone: the device has the channel, but not the object. */
    ROW(INDEX_SECOND_CHANNEL, 1, "Request COB-ID", U32, RO, .initial = 0x640, .plus_node_id = true),
    ROW(INDEX_SECOND_CHANNEL, 2, "Answer COB-ID", U32, RO, .initial = 0x5C0, .plus_node_id = true),
    FIXED(0x1400, 0, "Receive PDO", U8, 2),
    /* The table prints C0000200, which is off, but the recording uses this PDO as it comes. */
    ROW(0x1400, 1, "COB-ID", U32, RW, .initial = 0x40000200, .plus_node_id = true),
    ROW(0x1400, 2, "Transmission type", U8, RW, .initial = 0xFF),
    TPDO(0x1800, 0x180),
    TPDO(0x1801, 0x80000280),
    TPDO(0x1802, 0x80000380),
    ROW(INDEX_BITRATE, 0, "Bit rate", U8, RW, .initial = 1, .high = BITRATE_CODE_MAX),
    ROW(INDEX_KILL_EEPROM, 0, "Kill EEPROM", U8, ACCESS_WO, .initial = 0),
    ROW(INDEX_FORMAT, 0, "Time format", U8, RW, .high = 1),
    ROW(INDEX_GPS_RATE, 0, "GPS rate", U8, RW, .initial = GPS_RATE_4800, .high = GPS_RATE_CODE_MAX),
    ROW(INDEX_SETPOINT, 0, "Setpoint", U8, RW, .is_data = true, .indices_after = AT_WEEKDAY),
    ROW(INDEX_ACTUAL, 0, "Actual time", U8, RW, .is_data = true, .indices_after = AT_WEEKDAY),
    ROW(INDEX_SET_TIME, 0, "Set new time", U8, RW, .is_data = true),
    ROW(INDEX_RESYNC, 0, "Resynchronisation", U8, RW, .initial = 2, .high = 7),
    ROW(INDEX_TEMPERATURE, 0, "Temperature", DEFTYPE_I16, RO, .is_data = true),
    ROW(INDEX_GPS, 0, "GPS time", U8, RW, .is_data = true, .indices_after = AT_YEAR),
};

static void add_row(struct dictionary *dictionary, const struct row *row) {
    struct dictionary_entry entry = {
        .name = row->name,
        .type = value_type_of(row->deftype),
        .access = (enum access)row->access,
        .mappable = row->is_data,
        .is_process_data = row->is_data,
        .initial = { .given = !row->text, .plus_node_id = row->plus_node_id, .bits = row->initial },
        .high = { .given = row->high > 0, .bits = row->high },
        .initial_bytes = (const uint8_t *)row->text,
        .initial_size = row->text ? strlen(row->text) : 0,
    };
    for (unsigned i = 0; i <= row->indices_after; i++) {
        entry.object = object_at(row->index + i, row->sub);
        dictionary_add(dictionary, &entry);
    }
}

static void add_mapping(struct dictionary *dictionary, uint16_t index, const uint16_t *objects, size_t count) {
    add_row(dictionary, &(struct row)FIXED(index, 0, "Mapping", U8, (uint32_t)count));
    for (size_t i = 0; i < count; i++) {
        const uint32_t field = (uint32_t)objects[i] << 16 | (objects[i] == INDEX_TEMPERATURE ? 16 : 8);
        add_row(dictionary, &(struct row)FIXED(index, (uint8_t)(i + 1), "Mapped object", U32, field));
    }
}

void can_clock_describe(struct dictionary *dictionary) {
    static const uint16_t setpoints[] = { 0x3102, 0x3101, 0x3100, 0x3106, 0x3103, 0x3104, 0x3105, INDEX_SET_TIME };
    static const uint16_t time[] = { 0x3112, 0x3111, 0x3110, 0x3116, 0x3113, 0x3114, 0x3115 };
    static const uint16_t temperature[] = { INDEX_TEMPERATURE };
    static const uint16_t gps[] = { 0x3212, 0x3211, 0x3210, 0x3213, 0x3214, 0x3215 };
    for (size_t i = 0; i < COUNT_OF(rows); i++)
        add_row(dictionary, &rows[i]);
    add_mapping(dictionary, 0x1600, setpoints, COUNT_OF(setpoints));
    add_mapping(dictionary, 0x1A00, time, COUNT_OF(time));
    add_mapping(dictionary, 0x1A01, temperature, COUNT_OF(temperature));
    add_mapping(dictionary, 0x1A02, gps, COUNT_OF(gps));
}
