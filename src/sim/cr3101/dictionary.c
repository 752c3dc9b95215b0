/* The object directory of the manual's chapter 9. */
#include "sim/cr3101/logger.h"

#include "base/bytes.h"

#include <string.h>

enum { U8 = DEFTYPE_U8, U16 = DEFTYPE_U16, U32 = DEFTYPE_U32, TEXT = DEFTYPE_STRING, RO = ACCESS_RO, RW = ACCESS_RW };

struct row {
    uint16_t index;
    uint8_t sub;
    const char *name;
    uint16_t deftype;
    int access;
    uint32_t initial;
    bool plus_node_id;
    uint32_t low, high; /* no limits if high is 0; for a text, high is its greatest length */
    const char *text;   /* the default of a text */
    uint8_t subs_after; /* further sub-indices just like this one */
};

#define ROW(at, sub_index, title, type, rights, ...)                                                                   \
    { .index = (at), .sub = (sub_index), .name = (title), .deftype = (type), .access = (rights), __VA_ARGS__ }
#define HEAD(at, title, entries) ROW(at, 0, title, U8, RO, .initial = (entries))
#define RPDO(n, cob_id)                                                                                                \
    HEAD(INDEX_RPDO + (n), "Receive PDO", 2),                                                                          \
        ROW(INDEX_RPDO + (n), 1, "COB-ID", U32, RW, .initial = (cob_id), .plus_node_id = true),                        \
        ROW(INDEX_RPDO + (n), 2, "Transmission type", U8, RW, .initial = 1)
/* For an object whose value comes from the card or the clock. */
#define LIVE .initial = 0

static const struct row device_rows[] = {
    ROW(0x1000, 0, "Device type", U32, RO, .initial = 0),
    ROW(0x1001, 0, "Error register", U8, RO, .initial = 0),
    ROW(0x1002, 0, "State register", U32, RO, LIVE),
    HEAD(0x1003, "Error history", 0),
    ROW(0x1003, 1, "Error", U32, RO, .subs_after = 3),
    /* The table marks 1005, 1006, 100C and 100D read-only and omits 100E, but the text calls them configurable. */
    ROW(0x1005, 0, "SYNC COB-ID", U32, RW, .initial = 0x80000080),
    ROW(0x1006, 0, "Communication cycle", U32, RW, .initial = 0),
    ROW(0x1008, 0, "Device name", TEXT, RO, .text = "CR3101"),
    ROW(0x1009, 0, "Hardware version", TEXT, RO, .text = "HV 1.0"),
    ROW(0x100A, 0, "Software version", TEXT, RO, .text = "SV 1.0"),
    ROW(0x100B, 0, "Node ID", U32, RO, .plus_node_id = true),
    ROW(0x100C, 0, "Guard time", U16, RW, .initial = 0),
    ROW(0x100D, 0, "Life time factor", U8, RW, .initial = 0),
    ROW(0x100E, 0, "Guarding COB-ID", U32, RW, .initial = 0x700, .plus_node_id = true),
    HEAD(0x1010, "Store", 1),
    ROW(0x1010, 1, "Store parameters", U32, RW, .initial = 2),
    HEAD(0x1011, "Restore", 1),
    ROW(0x1011, 1, "Restore defaults", U32, RW, .initial = 1),
    ROW(0x1014, 0, "EMCY COB-ID", U32, RW, .initial = 0x40000080, .plus_node_id = true),
    HEAD(0x1200, "Server SDO", 2),
    ROW(0x1200, 1, "Request COB-ID", U32, RO, .initial = 0x600, .plus_node_id = true),
    ROW(0x1200, 2, "Answer COB-ID", U32, RO, .initial = 0x580, .plus_node_id = true),
    RPDO(0, 0x200),
    RPDO(1, 0x300),
    RPDO(2, 0x400),
    RPDO(3, 0x500),
    RPDO(4, 0x80000100),
    RPDO(5, 0x80000120),
    RPDO(6, 0x80000140),
    RPDO(7, 0x80000160),
    ROW(0x2000, 0, "Card name", TEXT, RW, .high = CARD_NAME_LENGTH),
    HEAD(0x2001, "Card status", 4),
    ROW(0x2001, SUB_INSERTED, "Inserted", U8, RO, LIVE),
    ROW(0x2001, SUB_CARD_TYPE, "Type", U8, RO, .initial = 0),
    ROW(0x2001, SUB_PROTECTED, "Write-protected", U8, RO, LIVE),
    ROW(0x2001, SUB_CAPACITY, "Capacity", U32, RO, LIVE),
    HEAD(0x2002, "Allocation", 8),
    ROW(0x2002, 1, "File size", U32, RW, .subs_after = 7),
    HEAD(0x2003, "Allocation", 8),
    ROW(0x2003, 1, "File size", U32, RW, .subs_after = 7),
    ROW(0x2010, 0, "Clock", U8, RW, .initial = 8, .low = 8, .high = 8), /* as printed, though it has 7 entries */
    ROW(0x2010, SUB_MILLISECOND, "Millisecond", U16, RW, .high = 999),
    ROW(0x2010, SUB_SECOND, "Second", U8, RW, .high = 59),
    ROW(0x2010, SUB_MINUTE, "Minute", U8, RW, .high = 59),
    ROW(0x2010, SUB_HOUR, "Hour", U8, RW, .high = 23),
    ROW(0x2010, SUB_DAY, "Day", U8, RW, .low = 1, .high = 31),
    ROW(0x2010, SUB_MONTH, "Month", U8, RW, .low = 1, .high = 12),
    ROW(0x2010, SUB_YEAR, "Year", U8, RW, LIVE),
    ROW(0x20F0, 0, "Node ID setting", U8, RW, .initial = 32, .low = 1, .high = NODE_ID_MAX),
    ROW(0x20F1, 0, "Node ID setting", U8, RW, .initial = 32, .low = 1, .high = NODE_ID_MAX),
    ROW(0x20F2, 0, "Bit rate setting", U8, RW, .initial = 3, .high = 7),
    ROW(0x20F3, 0, "Bit rate setting", U8, RW, .initial = 3, .high = 7),
    ROW(0x20F4, 0, "Start-up mode", U8, RW, .high = 1),
    ROW(0x20F5, 0, "PDO mode", U8, RW, .high = 2),
};

static const struct row file_rows[] = {
    HEAD(PART_NAME, "Designation", 2),
    ROW(PART_NAME, 1, "Name", TEXT, RW, .high = NAME_LENGTH),
    ROW(PART_NAME, 2, "Extension", TEXT, RW, .high = EXTENSION_LENGTH),
    ROW(PART_ACTIVE, 0, "Active components", U16, RW, .high = 0xFF),
    HEAD(PART_CONFIG, "Configuration", 3),
    ROW(PART_CONFIG, SUB_MODE, "Mode", U8, RW, LIVE),
    ROW(PART_CONFIG, SUB_RING, "Ring", U8, RW, LIVE),
    ROW(PART_CONFIG, SUB_INTERVAL, "Interval", U32, RW, .high = 24 * 3600 * 100),
    ROW(PART_POINTER, 0, "Pointer", U32, RW, LIVE),
    ROW(PART_POINTER + 1, 0, "Pointer", U32, RW, LIVE),
    ROW(PART_COUNT, 0, "Count", U32, RW, LIVE),
};

static const struct row component_rows[] = {
    HEAD(PART_COMPONENT, "Component", 2),
    ROW(PART_COMPONENT, 1, "Name", TEXT, RW, .high = NAME_LENGTH),
    ROW(PART_COMPONENT, 2, "Type", U16, RW, LIVE),
};

static const struct row record_rows[] = {
    HEAD(0, "Current record", SUB_CHANGED),
    ROW(0, SUB_MILLISECOND, "Millisecond", U16, RO, LIVE),
    ROW(0, SUB_SECOND, "Time", U8, RW, .subs_after = SUB_YEAR - SUB_SECOND),
    ROW(0, SUB_FIRST_VALUE, "Value", U16, RW, .subs_after = FILE_COMPONENTS - 1),
    ROW(0, SUB_CHANGED, "Modified components", U16, RO, LIVE),
};

static struct dictionary_entry entry_for(const struct row *row) {
    struct dictionary_entry entry = { .name = row->name,
                                      .type = value_type_of(row->deftype),
                                      .access = (enum access)row->access };
    if (row->deftype == TEXT) {
        entry.initial_bytes = (const uint8_t *)row->text;
        entry.initial_size = row->text ? strlen(row->text) : 0;
        entry.max_size = row->high;
    } else {
        entry.initial =
            (struct dictionary_number){ .given = true, .plus_node_id = row->plus_node_id, .bits = row->initial };
        entry.low = (struct dictionary_number){ .given = row->high > 0, .bits = row->low };
        entry.high = (struct dictionary_number){ .given = row->high > 0, .bits = row->high };
    }
    return entry;
}

static void add_rows(struct dictionary *dictionary, unsigned base, const struct row *rows, size_t count) {
    for (const struct row *row = rows; row < rows + count; row++) {
        struct dictionary_entry entry = entry_for(row);
        for (unsigned i = 0; i <= row->subs_after; i++) {
            entry.object = object_at(base + row->index, row->sub + i);
            dictionary_add(dictionary, &entry);
        }
    }
}

void logger_describe(struct dictionary *dictionary) {
    add_rows(dictionary, 0, device_rows, COUNT_OF(device_rows));
    for (unsigned file = 0; file < CARD_FILES; file++) {
        const unsigned base = INDEX_FILES + FILE_STRIDE * file;
        add_rows(dictionary, base, file_rows, COUNT_OF(file_rows));
        for (unsigned component = 0; component < FILE_COMPONENTS; component++)
            add_rows(dictionary, base + component, component_rows, COUNT_OF(component_rows));
    }
    for (unsigned file = 0; file < CARD_FILES; file++)
        add_rows(dictionary, INDEX_RECORDS + FILE_STRIDE * file, record_rows, COUNT_OF(record_rows));
}
