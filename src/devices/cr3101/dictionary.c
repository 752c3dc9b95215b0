#include "devices/cr3101/dictionary.h"

#include "devices/cr3101/objects.h"
#include "devices/describe.h"
#include "records/layout.h"

#include <stdio.h>

static void describe_communication(struct description *d) {
    static const uint32_t rpdo_bases[CARD_FILES] = { 0x200,      0x300,      0x400,      0x500,
                                                     0x80000100, 0x80000120, 0x80000140, 0x80000160 };
    describe_variable(d, 0x1000, VARIABLE("Device type", DEFTYPE_U32, ACCESS_RO, .initial = NUMBER(0)));
    describe_variable(d, 0x1001, VARIABLE("Error register", DEFTYPE_U8, ACCESS_RO));
    describe_variable(d, 0x1002, VARIABLE("Status register", DEFTYPE_U32, ACCESS_RO));
    describe_record(d, 0x1003, 4, "Error history");
    describe_members(d, 4, VARIABLE("Error", DEFTYPE_U32, ACCESS_RO));
    describe_variable(d, 0x1005, VARIABLE("COB-ID SYNC", DEFTYPE_U32, ACCESS_RW, .initial = NUMBER(0x80000080)));
    describe_variable(d, 0x1006, VARIABLE("Communication cycle period", DEFTYPE_U32, ACCESS_RW, .initial = NUMBER(0)));
    describe_variable(d, 0x1008, VARIABLE("Device name", DEFTYPE_STRING, ACCESS_CONST, .text = "CR3101"));
    describe_variable(d, 0x1009, VARIABLE("Hardware version", DEFTYPE_STRING, ACCESS_CONST));
    describe_variable(d, 0x100A, VARIABLE("Software version", DEFTYPE_STRING, ACCESS_CONST));
    describe_variable(d, 0x100B, VARIABLE("Active node ID", DEFTYPE_U32, ACCESS_RO, .initial = PLUS_NODE_ID(0)));
    describe_variable(d, 0x100C, VARIABLE("Guard time", DEFTYPE_U16, ACCESS_RW, .initial = NUMBER(0)));
    describe_variable(d, 0x100D, VARIABLE("Life time factor", DEFTYPE_U8, ACCESS_RW, .initial = NUMBER(0)));
    describe_variable(d, 0x100E, VARIABLE("COB-ID guarding", DEFTYPE_U32, ACCESS_RW, .initial = PLUS_NODE_ID(0x700)));
    describe_record(d, 0x1010, 1, "Store parameters");
    describe_member(d, VARIABLE("Save all", DEFTYPE_U32, ACCESS_RW, .initial = NUMBER(2)));
    describe_record(d, 0x1011, 1, "Restore default parameters");
    describe_member(d, VARIABLE("Restore all", DEFTYPE_U32, ACCESS_RW, .initial = NUMBER(1)));
    describe_variable(d, 0x1014, VARIABLE("COB-ID EMCY", DEFTYPE_U32, ACCESS_RW, .initial = PLUS_NODE_ID(0x40000080)));
    describe_record(d, 0x1200, 2, "SDO server");
    describe_member(d, VARIABLE("COB-ID request", DEFTYPE_U32, ACCESS_RO, .initial = PLUS_NODE_ID(0x600)));
    describe_member(d, VARIABLE("COB-ID answer", DEFTYPE_U32, ACCESS_RO, .initial = PLUS_NODE_ID(0x580)));
    for (unsigned file = 0; file < CARD_FILES; file++) {
        describe_record(d, CR3101_RPDO + file, 2, "Receive PDO %u", file + 1);
        describe_member(d, VARIABLE("COB-ID", DEFTYPE_U32, ACCESS_RW, .initial = PLUS_NODE_ID(rpdo_bases[file])));
        describe_member(d, VARIABLE("Transmission type", DEFTYPE_U8, ACCESS_RW, .initial = NUMBER(1)));
    }
}

static void describe_time(struct description *d, enum access millisecond_access) {
    static const char *const fields[] = { "Second", "Minute", "Hour", "Day", "Month", "Year" };
    describe_member(d, VARIABLE("Millisecond", DEFTYPE_U16, millisecond_access));
    for (size_t i = 0; i < sizeof fields / sizeof fields[0]; i++)
        describe_member(d, VARIABLE(fields[i], DEFTYPE_U8, ACCESS_RW));
}

static void describe_settings(struct description *d) {
    describe_variable(d, CR3101_CARD_NAME,
                      VARIABLE("Card name", DEFTYPE_STRING, ACCESS_RW, .max_size = CARD_NAME_LENGTH));
    describe_record(d, CR3101_CARD_STATUS, 4, "Card status");
    describe_member(d, VARIABLE("Inserted", DEFTYPE_U8, ACCESS_RO));
    describe_member(d, VARIABLE("Card type", DEFTYPE_U8, ACCESS_RO));
    describe_member(d, VARIABLE("Write-protected", DEFTYPE_U8, ACCESS_RO));
    describe_member(d, VARIABLE("Capacity", DEFTYPE_U32, ACCESS_RO));
    describe_record(d, CR3101_CLOCK, CR3101_YEAR, "Clock");
    describe_time(d, ACCESS_RW);
    for (unsigned twin = 0; twin < 2; twin++) {
        describe_record(d, CR3101_ALLOCATION + twin, CARD_FILES, twin ? "Allocation, repeated" : "Allocation");
        describe_members(d, CARD_FILES, VARIABLE("Size of file", DEFTYPE_U32, ACCESS_RW, .initial = NUMBER(0)));
        describe_variable(d, CR3101_NODE_ID + twin,
                          VARIABLE(twin ? "Node ID, repeated" : "Node ID", DEFTYPE_U8, ACCESS_RW, .initial = NUMBER(32),
                                   .low = NUMBER(1), .high = NUMBER(NODE_ID_MAX)));
        describe_variable(d, CR3101_BITRATE + twin,
                          VARIABLE(twin ? "Bit rate, repeated" : "Bit rate", DEFTYPE_U8, ACCESS_RW,
                                   .initial = NUMBER(3), .high = NUMBER(7)));
    }
    describe_variable(d, CR3101_STARTUP,
                      VARIABLE("Start-up mode", DEFTYPE_U8, ACCESS_RW, .initial = NUMBER(0), .high = NUMBER(1)));
    describe_variable(d, CR3101_PDO_MODE,
                      VARIABLE("PDO mode", DEFTYPE_U8, ACCESS_RW, .initial = NUMBER(0), .high = NUMBER(2)));
}

static void describe_file_number(struct description *d, unsigned file, unsigned index, enum deftype type,
                                 const char *what) {
    char name[64];
    snprintf(name, sizeof name, "File %u %s", file + 1, what);
    describe_variable(d, cr3101_file_object(file, index, 0).index,
                      VARIABLE(name, type, ACCESS_RW, .initial = NUMBER(0)));
}

static void describe_file(struct description *d, unsigned file) {
    const unsigned offset = cr3101_file_object(file, 0, 0).index;
    describe_record(d, offset + CR3101_FILE_NAME, 2, "File %u", file + 1);
    describe_member(d, VARIABLE("Name", DEFTYPE_STRING, ACCESS_RW, .max_size = NAME_LENGTH));
    describe_member(d, VARIABLE("Extension", DEFTYPE_STRING, ACCESS_RW, .text = "dat", .max_size = EXTENSION_LENGTH));
    describe_file_number(d, file, CR3101_FILE_ACTIVE, DEFTYPE_U16, "active components");
    describe_record(d, offset + CR3101_FILE_CONFIG, 3, "File %u configuration", file + 1);
    describe_member(d, VARIABLE("Mode", DEFTYPE_U8, ACCESS_RW, .initial = NUMBER(FILE_MODE_DIRECT)));
    describe_member(d, VARIABLE("Ring", DEFTYPE_U8, ACCESS_RW, .initial = NUMBER(0)));
    describe_member(d, VARIABLE("Interval", DEFTYPE_U32, ACCESS_RW, .initial = NUMBER(1), .high = NUMBER(8640000)));
    describe_file_number(d, file, CR3101_FILE_POINTER, DEFTYPE_U32, "pointer");
    describe_file_number(d, file, CR3101_FILE_POINTER + 1, DEFTYPE_U32, "pointer, repeated");
    describe_file_number(d, file, CR3101_FILE_COUNT, DEFTYPE_U32, "record count");
    for (unsigned component = 0; component < FILE_COMPONENTS; component++) {
        describe_record(d, offset + CR3101_FILE_COMPONENT + component, 2, "File %u component %u", file + 1,
                        component + 1);
        describe_member(d, VARIABLE("Name", DEFTYPE_STRING, ACCESS_RW, .max_size = NAME_LENGTH));
        describe_member(d, VARIABLE("Type", DEFTYPE_U16, ACCESS_RW, .initial = NUMBER(DEFTYPE_U16),
                                    .low = NUMBER(DEFTYPE_I16), .high = NUMBER(DEFTYPE_F32)));
    }
    describe_record(d, offset + CR3101_FILE_RECORD, CR3101_CHANGED, "File %u record", file + 1);
    describe_time(d, ACCESS_RO);
    describe_members(d, FILE_COMPONENTS, VARIABLE("Component", DEFTYPE_U16, ACCESS_RW));
    describe_member(d, VARIABLE("Modification field", DEFTYPE_U16, ACCESS_RO));
}

void cr3101_describe(struct dictionary *dictionary) {
    static const struct data_sheet data_sheet = {
        .vendor_name = "ifm electronic", .bitrates = { 10000, 20000, 50000, 100000, 125000, 250000, 500000, 1000000 }
    };
    struct description description = { .dictionary = dictionary };
    dictionary->data_sheet = &data_sheet;
    describe_communication(&description);
    describe_settings(&description);
    for (unsigned file = 0; file < CARD_FILES; file++)
        describe_file(&description, file);
}

bool cr3101_refine_type(struct sdo_client *client, struct object object, const struct value_type **type,
                        struct err *err) {
    const unsigned file = object.index >> 8 & (CARD_FILES - 1);
    const unsigned component = object.sub - (unsigned)CR3101_FIRST_VALUE;
    if (object.index != cr3101_file_object(file, CR3101_FILE_RECORD, 0).index || component >= FILE_COMPONENTS)
        return true;
    uint32_t deftype;
    if (!sdo_read_number(client, cr3101_file_object(file, CR3101_FILE_COMPONENT + component, 2), 2, &deftype, err))
        return false;
    *type = component_type((uint16_t)deftype);
    return true;
}
