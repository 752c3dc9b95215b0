#include "devices/co401memory1/dictionary.h"

#include "canopen/protocol.h"
#include "devices/co401memory1/objects.h"
#include "devices/describe.h"

#include <stdio.h>

#define MAPPING_DISTANCE 0x200
#define MAPPING_ENTRIES 8U

static void describe_communication(struct description *d) {
    describe_variable(d, 0x1000, VARIABLE("Device type", DEFTYPE_U32, ACCESS_RO, .initial = NUMBER(0x00030191)));
    describe_variable(d, 0x1001, VARIABLE("Error register", DEFTYPE_U8, ACCESS_RO, .mappable = true));
    describe_variable(d, 0x1002, VARIABLE("Status register", DEFTYPE_U32, ACCESS_RO, .mappable = true));
    describe_variable(d, CO401_SYNC_ID, VARIABLE("COB-ID SYNC", DEFTYPE_U32, ACCESS_RO, .initial = NUMBER(COB_SYNC)));
    describe_variable(d, 0x1008, VARIABLE("Device name", DEFTYPE_STRING, ACCESS_CONST, .text = "CO401Memory1"));
    describe_variable(d, 0x1009, VARIABLE("Hardware version", DEFTYPE_STRING, ACCESS_CONST));
    describe_variable(d, 0x100A, VARIABLE("Software version", DEFTYPE_STRING, ACCESS_CONST));
    describe_variable(d, 0x100C, VARIABLE("Guard time", DEFTYPE_U16, ACCESS_RW, .initial = NUMBER(0)));
    describe_variable(d, 0x100D, VARIABLE("Life time factor", DEFTYPE_U16, ACCESS_RW, .initial = NUMBER(0)));
    describe_variable(d, CO401_EMCY_ID,
                      VARIABLE("COB-ID EMCY", DEFTYPE_U32, ACCESS_RW, .initial = PLUS_NODE_ID(COB_EMCY)));
    describe_variable(d, CO401_EMCY_INHIBIT,
                      VARIABLE("Inhibit time EMCY", DEFTYPE_U16, ACCESS_RW, .initial = NUMBER(0)));
    describe_variable(d, 0x1017, VARIABLE("Producer heartbeat time", DEFTYPE_U16, ACCESS_RW, .initial = NUMBER(0)));
    describe_record(d, 0x1018, 4, "Identity");
    describe_member(d, VARIABLE("Vendor ID", DEFTYPE_U32, ACCESS_RO, .initial = NUMBER(0x58)));
    describe_member(d, VARIABLE("Product code", DEFTYPE_U32, ACCESS_RO, .initial = NUMBER(0x01401FFE)));
    describe_member(d, VARIABLE("Revision", DEFTYPE_U32, ACCESS_RO));
    describe_member(d, VARIABLE("Serial number", DEFTYPE_U32, ACCESS_RO));
    describe_record(d, CO401_ERROR_BEHAVIOUR, 2, "Error behaviour");
    describe_member(d, VARIABLE("Communication error", DEFTYPE_U8, ACCESS_RW, .initial = NUMBER(0), .high = NUMBER(2)));
    describe_member(d, VARIABLE("Application error", DEFTYPE_U8, ACCESS_RW, .initial = NUMBER(0), .high = NUMBER(2)));
}

/* The factory's mapping is the first `mapped` bytes of the array at `source`. */
static void describe_pdo(struct description *d, unsigned index, uint32_t cob_base, uint32_t source, unsigned mapped) {
    const char *direction = index < CO401_TPDO ? "Receive" : "Transmit";
    const unsigned number = index % MAPPING_DISTANCE + 1;
    describe_record(d, index, 5, "%s PDO %u", direction, number);
    describe_member(d, VARIABLE("COB-ID", DEFTYPE_U32, ACCESS_RW, .initial = PLUS_NODE_ID(cob_base)));
    describe_member(d, VARIABLE("Transmission type", DEFTYPE_U8, ACCESS_RW, .initial = NUMBER(255)));
    describe_member(d, VARIABLE("Inhibit time", DEFTYPE_U16, ACCESS_RW, .initial = NUMBER(0)));
    d->next.sub++;
    describe_member(d, VARIABLE("Event timer", DEFTYPE_U16, ACCESS_RW, .initial = NUMBER(1000)));

    describe_record(d, index + MAPPING_DISTANCE, mapped, "%s PDO %u mapping", direction, number);
    d->next.sub = 0;
    describe_member(d, VARIABLE("Number of objects", DEFTYPE_U8, ACCESS_RW, .initial = NUMBER(mapped),
                                .high = NUMBER(MAPPING_ENTRIES)));
    for (unsigned sub = 1; sub <= MAPPING_ENTRIES; sub++) {
        char name[16];
        (void)snprintf(name, sizeof name, "Object %u", sub);
        const uint32_t entry = sub <= mapped ? source << 16 | sub << 8 | 8 : 0;
        describe_member(d, VARIABLE(name, DEFTYPE_U32, ACCESS_RW, .initial = NUMBER(entry)));
    }
}

static void describe_module(struct description *d) {
    describe_variable(d, 0x2000, VARIABLE("Manufacturer", DEFTYPE_STRING, ACCESS_RO, .text = "Frenzel + Berg"));
    describe_variable(d, 0x2101, VARIABLE("Configuration pins", DEFTYPE_U32, ACCESS_RO));
    describe_variable(d, 0x2102, VARIABLE("Remapping allowed", DEFTYPE_U8, ACCESS_RO, .initial = NUMBER(1)));
    describe_variable(d, CO401_GUARDING_WARNING,
                      VARIABLE("Guarding warning", DEFTYPE_U8, ACCESS_RW, .initial = NUMBER(0), .high = NUMBER(1)));
    describe_variable(d, CO401_STATE, VARIABLE("Module state", DEFTYPE_U8, ACCESS_RO));
    describe_variable(d, CO401_RESTART_TIME,
                      VARIABLE("Restart time after bus-off", DEFTYPE_U16, ACCESS_RW, .initial = NUMBER(1000),
                               .high = NUMBER(CO401_RESTART_MAX_MS)));
}

static void describe_memory(struct description *d) {
    for (unsigned block = 0; block < CO401_SIZE / CO401_BLOCK_SIZE; block++) {
        describe_record(d, CO401_MEMORY + block, CO401_BLOCK_SIZE, "Memory block %u", block);
        describe_members(d, CO401_BLOCK_SIZE, VARIABLE("Byte", DEFTYPE_U8, ACCESS_RW));
    }
    describe_record(d, CO401_CHECKSUMS, CO401_BANKS, "Checksums");
    describe_members(d, CO401_BANKS, VARIABLE("Checksum of bank", DEFTYPE_U32, ACCESS_RO));
    describe_record(d, CO401_MONITOR_BYTES, MAPPING_ENTRIES, "Monitored frame");
    describe_members(d, MAPPING_ENTRIES, VARIABLE("Monitored byte", DEFTYPE_U8, ACCESS_WO, .mappable = true));
    describe_variable(d, CO401_SUPPLY, VARIABLE("Supply voltage", DEFTYPE_U16, ACCESS_RO));
    describe_record(d, CO401_BANK_STATUS, CO401_BANKS, "Bank status");
    describe_members(d, CO401_BANKS, VARIABLE("Status of bank", DEFTYPE_U8, ACCESS_RO, .mappable = true));
    describe_record(d, CO401_BANK_COMMAND, CO401_BANKS, "Bank commands");
    describe_members(d, CO401_BANKS, VARIABLE("Command for bank", DEFTYPE_U8, ACCESS_RW, .mappable = true));
    for (size_t i = 0; i < d->dictionary->count; i++) {
        struct dictionary_entry *entry = &d->dictionary->entries[i];
        entry->is_process_data = entry->is_process_output = entry->mappable && entry->access == ACCESS_RW;
    }
}

void co401_describe(struct dictionary *dictionary) {
    static const struct data_sheet data_sheet = {
        .vendor_name = "frenzel + berg elektronik",
        .bitrates = { 10000, 20000, 50000, 125000, 250000, 500000, 800000, 1000000 },
    };
    struct description description = { .dictionary = dictionary };
    dictionary->data_sheet = &data_sheet;
    describe_communication(&description);
    describe_pdo(&description, CO401_RPDO, COB_RPDO1, CO401_BANK_COMMAND, CO401_BANKS);
    describe_pdo(&description, CO401_MONITOR_PDO, COB_ID_INVALID, CO401_MONITOR_BYTES, MAPPING_ENTRIES);
    describe_pdo(&description, CO401_TPDO, COB_TPDO1, CO401_BANK_STATUS, CO401_BANKS);
    describe_pdo(&description, CO401_TPDO + 1, COB_ID_INVALID, 0, 0);
    describe_module(&description);
    describe_memory(&description);
}
