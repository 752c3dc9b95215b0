/* The module's objects. The tables ascend, which keeps adding over 8,000 entries quick. */
#include "sim/co401memory1/module.h"

#include "base/bytes.h"

#include <string.h>

enum { U8 = DEFTYPE_U8, U16 = DEFTYPE_U16, U32 = DEFTYPE_U32, TEXT = DEFTYPE_STRING };
enum { RO = ACCESS_RO, WO = ACCESS_WO, RW = ACCESS_RW };

struct row {
    const char *name;
    const char *text; /* the default of a text */
    int access;
    uint32_t initial;
    uint32_t step; /* by which the default grows with each further sub-index */
    uint32_t high; /* no limit if 0 */
    uint16_t index;
    uint16_t deftype;
    uint8_t sub;
    uint8_t subs_after; /* further sub-indices like this one */
    bool plus_node_id, mappable;
};

#define ROW(at, sub_index, title, type, rights, ...)                                                                   \
    { .index = (at), .sub = (sub_index), .name = (title), .deftype = (type), .access = (rights), __VA_ARGS__ }
#define HEAD(at, title, entries) ROW(at, 0, title, U8, RO, .initial = (entries))
#define PDO(at, cob_id)                                                                                                \
    HEAD(at, "PDO parameters", 5), ROW(at, 1, "COB-ID", U32, RW, .initial = (cob_id), .plus_node_id = true),           \
        ROW(at, 2, "Transmission type", U8, RW, .initial = 255), ROW(at, 3, "Inhibit time", U16, RW, .initial = 0),    \
        ROW(at, 4, "Reserved", U8, RW, .initial = 0), ROW(at, 5, "Event timer", U16, RW, .initial = 1000)
#define MAPPING(at, count) ROW(at, 0, "Mapped objects", U8, RW, .initial = (count))
#define MAPPED(at, first, count)                                                                                       \
    ROW(at, 1, "Mapped object", U32, RW, .initial = (first), .step = 0x100, .subs_after = (count)-1)
#define UNMAPPED(at, from) ROW(at, from, "Mapped object", U32, RW, .subs_after = 8 - (from))

static const struct row rows_before_memory[] = {
    ROW(0x0005, 0, "Dummy 8", U8, RO, .mappable = true),
    ROW(0x0006, 0, "Dummy 16", U16, RO, .mappable = true),
    ROW(0x0007, 0, "Dummy 32", U32, RO, .mappable = true),
    ROW(0x1000, 0, "Device type", U32, RO, .initial = 0x00030191),
    ROW(0x1001, 0, "Error register", U8, RO, .mappable = true),
    ROW(0x1002, 0, "Status register", U32, RO, .mappable = true),
    ROW(0x1005, 0, "SYNC COB-ID", U32, RO, .initial = COB_SYNC),
    ROW(0x1008, 0, "Device name", TEXT, RO, .text = "CO401Memory1"),
    ROW(0x1009, 0, "Hardware version", TEXT, RO, .text = "1.0"),
    ROW(0x100A, 0, "Software version", TEXT, RO, .text = "1.120"),
    ROW(0x100C, 0, "Guard time", U16, RW, .initial = 0),
    ROW(0x100D, 0, "Life time factor", U16, RW, .initial = 0),
    ROW(0x1014, 0, "EMCY COB-ID", U32, RW, .initial = COB_EMCY, .plus_node_id = true),
    ROW(0x1015, 0, "EMCY inhibit time", U16, RW, .initial = 0),
    ROW(0x1017, 0, "Producer heartbeat time", U16, RW, .initial = 0),
    HEAD(0x1018, "Identity", 4),
    ROW(0x1018, 1, "Vendor ID", U32, RO, .initial = 0x58),
    ROW(0x1018, 2, "Product code", U32, RO, .initial = 0x01401FFE),
    ROW(0x1018, 3, "Revision number", U32, RO, .initial = 0x00010120),
    ROW(0x1018, 4, "Serial number", U32, RO, .initial = 0),
    HEAD(0x1029, "Error behaviour", 2),
    ROW(0x1029, 1, "Communication error", U8, RW, .high = 2),
    ROW(0x1029, 2, "Application error", U8, RW, .high = 2),
    PDO(0x1400, COB_RPDO1),
    PDO(INDEX_MONITOR_PDO, COB_ID_INVALID),
    MAPPING(0x1600, 2),
    MAPPED(0x1600, 0x62000108, 2),
    UNMAPPED(0x1600, 3),
    MAPPING(0x1601, 8),
    MAPPED(0x1601, 0x5E000108, 8),
    PDO(0x1800, COB_TPDO1),
    PDO(0x1801, COB_ID_INVALID),
    MAPPING(0x1A00, 2),
    MAPPED(0x1A00, 0x60000108, 2),
    UNMAPPED(0x1A00, 3),
    MAPPING(0x1A01, 0),
    UNMAPPED(0x1A01, 1),
    ROW(0x2000, 0, "Manufacturer", TEXT, RO, .text = "Frenzel + Berg"),
    ROW(0x2101, 0, "System configuration", U32, RO, .initial = 0),
    ROW(0x2102, 0, "Remapping enabled", U8, RO, .initial = 1),
    ROW(INDEX_GUARD_WARNING, 0, "Guarding warning", U8, RW, .high = 1),
    ROW(INDEX_STATE, 0, "State register", U8, RO, .initial = 0),
    ROW(0x2110, 0, "Conformance test", U32, RW, .initial = 0),
    ROW(0x2180, 0, "CAN restart time", U16, RW, .initial = 1000, .high = 50000),
};

static const struct row rows_after_memory[] = {
    HEAD(INDEX_CHECKSUM, "Checksums", BANKS),
    ROW(INDEX_CHECKSUM, 1, "Checksum", U32, RO, .subs_after = BANKS - 1),
    HEAD(INDEX_MONITOR, "Monitoring", 8),
    ROW(INDEX_MONITOR, 1, "Monitored byte", U8, WO, .subs_after = 7),
    ROW(INDEX_SUPPLY, 0, "Supply voltage", U16, RO, .initial = 0),
    HEAD(INDEX_STATUS, "Bank status", BANKS),
    ROW(INDEX_STATUS, 1, "Status", U8, RO, .subs_after = BANKS - 1, .mappable = true),
    HEAD(INDEX_COMMAND, "Bank commands", BANKS),
    ROW(INDEX_COMMAND, 1, "Command", U8, RW, .subs_after = BANKS - 1, .mappable = true),
};

static void add_rows(struct dictionary *dictionary, const struct row *rows, size_t count) {
    for (const struct row *row = rows; row < rows + count; row++) {
        struct dictionary_entry entry = {
            .name = row->name,
            .type = value_type_of(row->deftype),
            .access = (enum access)row->access,
            .mappable = row->mappable,
            .initial = { .given = !row->text, .plus_node_id = row->plus_node_id },
            .high = { .given = row->high != 0, .bits = row->high },
            .initial_bytes = (const uint8_t *)row->text,
            .initial_size = row->text ? strlen(row->text) : 0,
        };
        for (unsigned i = 0; i <= row->subs_after; i++) {
            entry.object = object_at(row->index, row->sub + i);
            entry.initial.bits = row->initial + i * row->step;
            dictionary_add(dictionary, &entry);
        }
    }
}

void module_describe(struct dictionary *dictionary) {
    add_rows(dictionary, rows_before_memory, COUNT_OF(rows_before_memory));
    for (unsigned block = 0; block < BLOCKS; block++) {
        const uint16_t index = (uint16_t)(INDEX_MEMORY + block);
        const struct row rows[] = { HEAD(index, "Memory block", BLOCK_SIZE),
                                    ROW(index, 1, "Byte", U8, RW, .subs_after = BLOCK_SIZE - 1) };
        add_rows(dictionary, rows, COUNT_OF(rows));
    }
    add_rows(dictionary, rows_after_memory, COUNT_OF(rows_after_memory));
}
