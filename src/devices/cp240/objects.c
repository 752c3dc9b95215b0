#include "devices/cp240/objects.h"

#include "base/bytes.h"
#include "devices/describe.h"

#include <stdio.h>

const uint32_t cp240_bitrates[CP240_BITRATE_CODES] = { 1000000, 500000, 250000, 125000, 100000,
                                                       50000,   20000,  10000,  800000 };

static const char *const formats[] = { "binary", "bcd", NULL };
static const char *const gps_rates[] = { "1200", "2400", "4800", "9600", "19200", "38400", NULL };
static const char *const periods[] = { "off", "once", "minute", "hour", "day", "week", "month", "year", NULL };

const struct cp240_choice cp240_choices[CP240_CHOICES] = {
    { "time_format", "Time format", formats, CP240_TIME_FORMAT, false },
    { "gps_rate", "GPS rate", gps_rates, CP240_GPS_RATE, true },
    { "gps_resync", "GPS resync", periods, CP240_RESYNC, false },
};

const char *cp240_word(const struct cp240_choice *choice, uint32_t code) {
    const char *const *word = choice->words;
    for (; *word && code > 0; code--)
        word++;
    return *word;
}

#define FIXED(name, type, value) VARIABLE(name, type, ACCESS_RO, .initial = (value))
#define SETTING(name, type, value) VARIABLE(name, type, ACCESS_RW, .initial = (value))
#define CODE(name, value, last)                                                                                        \
    VARIABLE(name, DEFTYPE_U8, ACCESS_RW, .initial = NUMBER(value), .low = NUMBER(0), .high = NUMBER(last))

static void describe_communication(struct description *d) {
    describe_variable(d, 0x1000, FIXED("Device type", DEFTYPE_U32, NUMBER(0)));
    describe_variable(d, 0x1001, VARIABLE("Error register", DEFTYPE_U8, ACCESS_RO));
    describe_variable(d, 0x1005, FIXED("COB-ID SYNC", DEFTYPE_U32, NUMBER(0x80000080)));
    describe_variable(d, 0x1006, SETTING("Communication cycle period", DEFTYPE_U32, NUMBER(0)));
    describe_variable(d, 0x1007, SETTING("Synchronous window length", DEFTYPE_U32, NUMBER(0)));
    describe_variable(d, 0x1008,
                      VARIABLE("Device name", DEFTYPE_STRING, ACCESS_CONST, .text = "VIPA CAN-Clock 240-1CC00"));
    describe_variable(d, 0x1009, VARIABLE("Hardware version", DEFTYPE_STRING, ACCESS_CONST));
    describe_variable(d, 0x100A, VARIABLE("Software version", DEFTYPE_STRING, ACCESS_CONST));
    describe_variable(d, 0x100B, FIXED("Active node ID", DEFTYPE_U32, PLUS_NODE_ID(0)));
    describe_variable(d, 0x100C, SETTING("Guard time", DEFTYPE_U16, NUMBER(0)));
    describe_variable(d, 0x100D, SETTING("Life time factor", DEFTYPE_U8, NUMBER(0)));
    describe_variable(d, 0x100E, FIXED("COB-ID guarding", DEFTYPE_U32, PLUS_NODE_ID(0x700)));
    describe_record(d, 0x1010, 1, "Store parameters");
    describe_member(d, SETTING("Save all", DEFTYPE_U32, NUMBER(1)));
    describe_record(d, 0x1011, 1, "Restore default parameters");
    describe_member(d, SETTING("Restore all", DEFTYPE_U32, NUMBER(1)));
    describe_variable(d, 0x1014, FIXED("COB-ID EMCY", DEFTYPE_U32, PLUS_NODE_ID(0x80)));
    describe_record(d, 0x1016, 1, "Consumer heartbeat time");
    describe_member(d, SETTING("Consumer 1", DEFTYPE_U32, NUMBER(0)));
    describe_variable(d, 0x1017, SETTING("Producer heartbeat time", DEFTYPE_U16, NUMBER(0)));
    describe_record(d, 0x1018, 4, "Identity");
    describe_member(d, FIXED("Vendor ID", DEFTYPE_U32, NUMBER(0xAFFEAFFE)));
    describe_member(d, FIXED("Product code", DEFTYPE_U32, NUMBER(0x2401CC00)));
    describe_member(d, VARIABLE("Revision number", DEFTYPE_U32, ACCESS_RO));
    describe_member(d, VARIABLE("Serial number", DEFTYPE_U32, ACCESS_RO));
}

static void describe_mapped(struct description *d, uint32_t index, uint32_t bits) {
    char name[24];
    (void)snprintf(name, sizeof name, "Mapped object %u", d->next.sub);
    describe_member(d, FIXED(name, DEFTYPE_U32, NUMBER(index << 16 | bits)));
}

static void describe_mapped_time(struct description *d, uint32_t base) {
    static const uint8_t order[] = { CP240_SECOND, CP240_MINUTE, CP240_HOUR, CP240_WEEKDAY,
                                     CP240_DAY,    CP240_MONTH,  CP240_YEAR };
    for (size_t i = 0; i < COUNT_OF(order); i++)
        if (base != CP240_GPS || order[i] != CP240_WEEKDAY)
            describe_mapped(d, base + order[i], 8);
}

static void describe_pdos(struct description *d) {
    static const uint32_t tpdo_bases[] = { 0x180, 0x80000280, 0x80000380 };
    describe_record(d, 0x1400, 2, "Receive PDO 1");
    describe_member(d, SETTING("COB-ID", DEFTYPE_U32, PLUS_NODE_ID(0x40000200)));
    describe_member(d, SETTING("Transmission type", DEFTYPE_U8, NUMBER(0xFF)));
    describe_record(d, 0x1600, 8, "Receive PDO 1 mapping");
    describe_mapped_time(d, CP240_SETPOINT);
    describe_mapped(d, CP240_SET_TIME, 8);
    for (unsigned i = 0; i < COUNT_OF(tpdo_bases); i++) {
        describe_record(d, 0x1800 + i, 5, "Transmit PDO %u", i + 1);
        describe_member(d, SETTING("COB-ID", DEFTYPE_U32, PLUS_NODE_ID(tpdo_bases[i])));
        describe_member(d, SETTING("Transmission type", DEFTYPE_U8, NUMBER(0xFF)));
        describe_member(d, SETTING("Inhibit time", DEFTYPE_U16, NUMBER(0)));
        d->next.sub++; /* reserved */
        describe_member(d, SETTING("Event timer", DEFTYPE_U16, NUMBER(0)));
    }
    describe_record(d, 0x1A00, 7, "Transmit PDO 1 mapping");
    describe_mapped_time(d, CP240_ACTUAL);
    describe_record(d, 0x1A01, 1, "Transmit PDO 2 mapping");
    describe_mapped(d, CP240_TEMPERATURE, 16);
    describe_record(d, 0x1A02, 6, "Transmit PDO 3 mapping");
    describe_mapped_time(d, CP240_GPS);
}

static void describe_time(struct description *d, unsigned base, unsigned count, const char *whose) {
    static const char *const fields[CP240_FIELDS] = { "hour", "minute", "second", "day", "month", "year", "weekday" };
    for (unsigned i = 0; i < count; i++) {
        char name[24];
        (void)snprintf(name, sizeof name, "%s %s", whose, fields[i]);
        describe_variable(d, base + i, VARIABLE(name, DEFTYPE_U8, ACCESS_RW, .mappable = true));
    }
}

void cp240_describe(struct dictionary *dictionary) {
    /* An EDS has no key for 100 kbit/s. */
    static const struct data_sheet sheet = { "VIPA", { 10000, 20000, 50000, 125000, 250000, 500000, 800000, 1000000 } };
    struct description *d = &(struct description){ .dictionary = dictionary };
    dictionary->data_sheet = &sheet;
    describe_communication(d);
    describe_pdos(d);
    describe_variable(d, CP240_BITRATE, CODE("Bit rate", 1, CP240_BITRATE_CODES - 1));
    describe_variable(d, CP240_KILL_EEPROM, VARIABLE("Kill EEPROM", DEFTYPE_BOOL, ACCESS_WO));
    describe_variable(d, CP240_TIME_FORMAT, CODE("Time format", 0, COUNT_OF(formats) - 2));
    describe_variable(d, CP240_GPS_RATE, CODE("GPS rate", 2, COUNT_OF(gps_rates) - 2));
    describe_time(d, CP240_SETPOINT, CP240_FIELDS, "Setpoint");
    describe_time(d, CP240_ACTUAL, CP240_FIELDS, "Actual");
    describe_variable(d, CP240_SET_TIME, VARIABLE("Set new time", DEFTYPE_U8, ACCESS_RW, .mappable = true));
    describe_variable(d, CP240_RESYNC, CODE("GPS resynchronisation", 2, COUNT_OF(periods) - 2));
    describe_variable(d, CP240_TEMPERATURE, VARIABLE("Temperature", DEFTYPE_I16, ACCESS_RO, .mappable = true));
    describe_time(d, CP240_GPS, CP240_WEEKDAY, "GPS");
}
