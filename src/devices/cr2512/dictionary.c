#include "devices/cr2512/dictionary.h"

#include "canopen/protocol.h"
#include "devices/cr2512/objects.h"
#include "devices/describe.h"

#include <stdio.h>

#define MAPPING_DISTANCE 0x200

static void describe_communication(struct description *d) {
    describe_variable(d, 0x1000, VARIABLE("Device type", DEFTYPE_U32, ACCESS_RO, .initial = NUMBER(0x000B0191)));
    describe_variable(d, 0x1001, VARIABLE("Error register", DEFTYPE_U8, ACCESS_RO));
    describe_record(d, 0x1003, 1, "Error history");
    /* The manual marks the count read-only, but also has a write to it clear the queue errors. */
    if (!d->dictionary->failed)
        d->dictionary->entries[d->dictionary->count - 1].access = ACCESS_RW;
    describe_member(d, VARIABLE("Last error", DEFTYPE_U64, ACCESS_RO));
    describe_variable(d, 0x1005, VARIABLE("COB-ID SYNC", DEFTYPE_U32, ACCESS_RW, .initial = NUMBER(0x80)));
    describe_variable(d, 0x1006, VARIABLE("Communication cycle period", DEFTYPE_U32, ACCESS_RW, .initial = NUMBER(0)));
    describe_variable(d, 0x1008, VARIABLE("Device name", DEFTYPE_STRING, ACCESS_CONST, .text = "CR2512"));
    describe_variable(d, 0x1009, VARIABLE("Hardware version", DEFTYPE_STRING, ACCESS_CONST));
    describe_variable(d, 0x100A, VARIABLE("Software version", DEFTYPE_STRING, ACCESS_CONST));
    describe_variable(d, 0x100C, VARIABLE("Guard time", DEFTYPE_U16, ACCESS_RW, .initial = NUMBER(0)));
    describe_variable(d, 0x100D, VARIABLE("Life time factor", DEFTYPE_U8, ACCESS_RW, .initial = NUMBER(0)));
    describe_record(d, CR2512_AUTO_SAVE, 1, "Store parameters");
    describe_member(d, VARIABLE("Auto-save", DEFTYPE_U32, ACCESS_RW, .initial = NUMBER(CR2512_AUTO_SAVE_ON)));
    describe_record(d, 0x1011, 1, "Restore default parameters");
    describe_member(d, VARIABLE("Restore all", DEFTYPE_U32, ACCESS_RW, .initial = NUMBER(1)));
    describe_variable(d, 0x1014, VARIABLE("COB-ID EMCY", DEFTYPE_U32, ACCESS_RW, .initial = PLUS_NODE_ID(0x80)));
    describe_record(d, CR2512_CONSUMER, 1, "Consumer heartbeat");
    describe_member(d, VARIABLE("Consumer heartbeat time", DEFTYPE_U32, ACCESS_RW, .initial = NUMBER(0)));
    describe_variable(d, 0x1017, VARIABLE("Producer heartbeat time", DEFTYPE_U16, ACCESS_RW, .initial = NUMBER(0)));
    describe_record(d, 0x1018, 1, "Identity");
    describe_member(d, VARIABLE("Vendor ID", DEFTYPE_U32, ACCESS_RO, .initial = NUMBER(0x0069666D)));
    describe_record(d, 0x1200, 2, "SDO server");
    describe_member(d, VARIABLE("COB-ID request", DEFTYPE_U32, ACCESS_RO, .initial = PLUS_NODE_ID(0x600)));
    describe_member(d, VARIABLE("COB-ID answer", DEFTYPE_U32, ACCESS_RO, .initial = PLUS_NODE_ID(0x580)));
}

/* The first PDO of a direction has one byte, and the second a word for each pair. */
static void describe_mapping(struct description *d, unsigned pdo, uint32_t binary, uint32_t analogue) {
    if (pdo == 0)
        describe_member(d, VARIABLE("Object 1", DEFTYPE_U32, ACCESS_RO, .initial = NUMBER(binary << 16 | 0x0108)));
    for (unsigned sub = 1; pdo > 0 && sub <= CR2512_PAIRS; sub++) {
        char name[16];
        (void)snprintf(name, sizeof name, "Object %u", sub);
        describe_member(d, VARIABLE(name, DEFTYPE_U32, ACCESS_RO, .initial = NUMBER(analogue << 16 | sub << 8 | 0x10)));
    }
}

static void describe_pdos(struct description *d, unsigned pdo) {
    const unsigned mapped = pdo == 0 ? 1 : CR2512_PAIRS;
    describe_record(d, CR2512_RPDO + pdo, 2, "Receive PDO %u", pdo + 1);
    describe_member(d, VARIABLE("COB-ID", DEFTYPE_U32, ACCESS_RW, .initial = PLUS_NODE_ID(0x200 + 0x100 * pdo)));
    describe_member(d, VARIABLE("Transmission type", DEFTYPE_U8, ACCESS_RW, .initial = NUMBER(1)));
    describe_record(d, CR2512_RPDO + MAPPING_DISTANCE + pdo, mapped, "Receive PDO %u mapping", pdo + 1);
    describe_mapping(d, pdo, CR2512_BINARY_OUTPUTS, CR2512_ANALOGUE_OUTPUTS);

    describe_record(d, CR2512_TPDO + pdo, 5, "Transmit PDO %u", pdo + 1);
    describe_member(d, VARIABLE("COB-ID", DEFTYPE_U32, ACCESS_RW, .initial = PLUS_NODE_ID(0x180 + 0x100 * pdo)));
    describe_member(d, VARIABLE("Transmission type", DEFTYPE_U8, ACCESS_RW, .initial = NUMBER(1)));
    describe_member(d, VARIABLE("Inhibit time", DEFTYPE_U16, ACCESS_RW, .initial = NUMBER(0)));
    d->next.sub++;
    describe_member(d, VARIABLE("Event timer", DEFTYPE_U16, ACCESS_RW, .initial = NUMBER(0)));
    describe_record(d, CR2512_TPDO + MAPPING_DISTANCE + pdo, mapped, "Transmit PDO %u mapping", pdo + 1);
    describe_mapping(d, pdo, CR2512_BINARY_INPUTS, CR2512_CURRENTS);
}

static void describe_settings(struct description *d) {
    describe_record(d, CR2512_MODES, CR2512_CHANNELS, "Channel modes");
    for (unsigned channel = 0; channel < CR2512_CHANNELS; channel++) {
        const bool is_output = channel < CR2512_OUTPUTS;
        char name[24];
        (void)snprintf(name, sizeof name, "Channel %u mode", channel + 1);
        describe_member(d, VARIABLE(name, DEFTYPE_U8, ACCESS_RW,
                                    .initial = NUMBER(is_output ? CR2512_MODE_BINARY : CR2512_MODE_INPUT),
                                    .high = NUMBER(is_output ? CR2512_MODE_CURRENT : CR2512_MODE_SELECTOR_LAST)));
    }
    describe_variable(d, CR2512_PWM_FREQUENCY,
                      VARIABLE("PWM frequency", DEFTYPE_U8, ACCESS_RW, .initial = NUMBER(100),
                               .low = NUMBER(CR2512_PWM_MIN_HZ), .high = NUMBER(CR2512_PWM_MAX_HZ)));
    for (unsigned pair = 0; pair < CR2512_PAIRS; pair++) {
        describe_record(d, CR2512_CONTROL + pair, 3, "Pair %u control", pair + 1);
        describe_member(d, VARIABLE("P", DEFTYPE_U8, ACCESS_RW, .initial = NUMBER(50)));
        describe_member(d, VARIABLE("I", DEFTYPE_U8, ACCESS_RW, .initial = NUMBER(20)));
        describe_member(d, VARIABLE("Maximum current", DEFTYPE_U16, ACCESS_RW, .initial = NUMBER(CR2512_CURRENT_MAX_MA),
                                    .high = NUMBER(CR2512_CURRENT_MAX_MA)));
    }
    for (unsigned twin = 0; twin < 2; twin++) {
        describe_variable(d, CR2512_NODE_ID + twin,
                          VARIABLE(twin ? "Node ID, repeated" : "Node ID", DEFTYPE_U8, ACCESS_RW,
                                   .initial = NUMBER(CR2512_FACTORY_ID), .low = NUMBER(1),
                                   .high = NUMBER(NODE_ID_MAX)));
        describe_variable(d, CR2512_BITRATE + twin,
                          VARIABLE(twin ? "Bit rate, repeated" : "Bit rate", DEFTYPE_U8, ACCESS_RW,
                                   .initial = NUMBER(4), .high = NUMBER(CR2512_BITRATES - 1)));
    }
}

static void describe_process_data(struct description *d) {
    describe_record(d, CR2512_CURRENTS, CR2512_PAIRS, "Currents");
    describe_members(d, CR2512_PAIRS, VARIABLE("Current of pair", DEFTYPE_U16, ACCESS_RO, .mappable = true));
    describe_record(d, CR2512_BINARY_INPUTS, 1, "Binary inputs");
    describe_member(d, VARIABLE("Channels 9 to 12", DEFTYPE_U8, ACCESS_RO, .mappable = true));
    describe_record(d, CR2512_BINARY_OUTPUTS, 1, "Binary outputs");
    describe_member(d, VARIABLE("Channels 1 to 8", DEFTYPE_U8, ACCESS_RW, .initial = NUMBER(0), .mappable = true));
    describe_record(d, CR2512_ANALOGUE_OUTPUTS, CR2512_PAIRS, "Analogue outputs");
    describe_members(d, CR2512_PAIRS,
                     VARIABLE("Set point of pair", DEFTYPE_I16, ACCESS_RW, .initial = NUMBER(0), .mappable = true));
    for (size_t i = 0; i < d->dictionary->count; i++) {
        struct dictionary_entry *entry = &d->dictionary->entries[i];
        entry->is_process_data = entry->is_process_output = entry->mappable && entry->access == ACCESS_RW;
    }
}

void cr2512_describe(struct dictionary *dictionary) {
    static const struct data_sheet data_sheet = {
        .vendor_name = "ifm electronic", .bitrates = { 20000, 50000, 100000, 125000, 250000, 500000, 800000, 1000000 }
    };
    struct description description = { .dictionary = dictionary };
    dictionary->data_sheet = &data_sheet;
    describe_communication(&description);
    for (unsigned pdo = 0; pdo < CR2512_PDOS; pdo++)
        describe_pdos(&description, pdo);
    describe_settings(&description);
    describe_process_data(&description);
}
