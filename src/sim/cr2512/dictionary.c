/* The object directory of the manual's chapter 10. It has no limits, since the module discards what it dislikes. */
#include "sim/cr2512/module.h"

#include <string.h>

enum { U8 = DEFTYPE_U8, U16 = DEFTYPE_U16, U32 = DEFTYPE_U32, RO = ACCESS_RO, RW = ACCESS_RW };

static struct dictionary_entry entry_for(unsigned index, unsigned sub, const char *name, int type, int access,
                                         uint32_t initial) {
    return (struct dictionary_entry){ .object = object_at(index, sub),
                                      .name = name,
                                      .type = value_type_of((uint16_t)type),
                                      .access = (enum access)access,
                                      .initial = { .given = true, .bits = initial } };
}

static void add(struct dictionary *dictionary, unsigned index, unsigned sub, const char *name, int type, int access,
                uint32_t initial) {
    const struct dictionary_entry entry = entry_for(index, sub, name, type, access, initial);
    dictionary_add(dictionary, &entry);
}

static void add_count(struct dictionary *dictionary, unsigned index, uint32_t count) {
    add(dictionary, index, 0, "Entries", U8, RO, count);
}

static void add_cob_id(struct dictionary *dictionary, unsigned index, unsigned sub, int access, uint32_t base) {
    struct dictionary_entry entry = entry_for(index, sub, "COB-ID", U32, access, base);
    entry.initial.plus_node_id = true;
    dictionary_add(dictionary, &entry);
}

static void add_text(struct dictionary *dictionary, unsigned index, const char *text) {
    struct dictionary_entry entry = entry_for(index, 0, "Text", DEFTYPE_STRING, RO, 0);
    entry.initial_bytes = (const uint8_t *)text;
    entry.initial_size = strlen(text);
    dictionary_add(dictionary, &entry);
}

/* An object of process data, and the PDO that carries all of it. */
static void add_process_data(struct dictionary *dictionary, unsigned pdo_index, uint32_t cob_base, unsigned index,
                             unsigned count, int type) {
    const bool is_sent = pdo_index >= 0x1800;
    add_count(dictionary, pdo_index, is_sent ? 4 : 2);
    add_cob_id(dictionary, pdo_index, 1, RW, cob_base);
    add(dictionary, pdo_index, 2, "Transmission type", U8, RW, 1);
    if (is_sent) {
        add(dictionary, pdo_index, 3, "Inhibit time", U16, RW, 0);
        add(dictionary, pdo_index, 5, "Event timer", U16, RW, 0);
    }
    add_count(dictionary, pdo_index + 0x200, count);
    add_count(dictionary, index, count);
    for (unsigned sub = 1; sub <= count; sub++) {
        struct dictionary_entry entry = entry_for(index, sub, "Process data", type, is_sent ? RO : RW, 0);
        entry.mappable = entry.is_process_data = true;
        dictionary_add(dictionary, &entry);
        add(dictionary, pdo_index + 0x200, sub, "Mapping", U32, RO,
            index << 16 | sub << 8 | 8 * (unsigned)entry.type->size);
    }
}

static void add_communication(struct dictionary *dictionary) {
    add(dictionary, 0x1000, 0, "Device type", U32, RO, 0x000B0191);
    add(dictionary, 0x1001, 0, "Error register", U8, RO, 0);
    add(dictionary, INDEX_HISTORY, 0, "Errors", U8, RW, 0);
    add(dictionary, INDEX_HISTORY, 1, "Last error", DEFTYPE_U64, RO, 0);
    add(dictionary, 0x1005, 0, "SYNC COB-ID", U32, RW, 0x80);
    add(dictionary, 0x1006, 0, "Communication cycle", U32, RW, 0);
    add_text(dictionary, 0x1008, "CR2512");
    add_text(dictionary, 0x1009, "1.0");
    add_text(dictionary, 0x100A, "1.0");
    add(dictionary, 0x100C, 0, "Guard time", U16, RW, 0);
    add(dictionary, 0x100D, 0, "Life time factor", U8, RW, 0);
    add_count(dictionary, INDEX_AUTO_SAVE, 1);
    add(dictionary, INDEX_AUTO_SAVE, 1, "Auto-save", U32, RW, 2);
    add_count(dictionary, INDEX_RESTORE, 1);
    add(dictionary, INDEX_RESTORE, 1, "Restore", U32, RW, 1);
    add_cob_id(dictionary, 0x1014, 0, RW, COB_EMCY);
    add_count(dictionary, 0x1016, 1);
    add(dictionary, 0x1016, 1, "Consumer time", U32, RW, 0);
    add(dictionary, 0x1017, 0, "Heartbeat time", U16, RW, 0);
    add_count(dictionary, 0x1018, 1);
    add(dictionary, 0x1018, 1, "Vendor ID", U32, RO, 0x0069666D);
    add_count(dictionary, 0x1200, 2);
    add_cob_id(dictionary, 0x1200, 1, RO, COB_SDO_REQUEST);
    add_cob_id(dictionary, 0x1200, 2, RO, COB_SDO_ANSWER);
}

void io_module_describe(struct dictionary *dictionary) {
    add_communication(dictionary);
    add_process_data(dictionary, 0x1400, 0x200, INDEX_BINARY, 1, U8);
    add_process_data(dictionary, 0x1401, 0x300, INDEX_ANALOGUE, PAIRS, DEFTYPE_I16);
    add_process_data(dictionary, 0x1800, 0x180, INDEX_INPUTS, 1, U8);
    add_process_data(dictionary, 0x1801, 0x280, INDEX_CURRENTS, PAIRS, U16);
    add_count(dictionary, INDEX_MODES, OUTPUTS + INPUTS);
    for (unsigned channel = 0; channel < OUTPUTS + INPUTS; channel++)
        add(dictionary, INDEX_MODES, channel + 1, "Mode", U8, RW, channel < OUTPUTS ? MODE_BINARY : MODE_INPUT);
    add(dictionary, INDEX_FREQUENCY, 0, "PWM frequency", U8, RW, 100);
    for (unsigned pair = 0; pair < PAIRS; pair++) {
        add_count(dictionary, INDEX_CONTROL + pair, 3);
        add(dictionary, INDEX_CONTROL + pair, 1, "P", U8, RW, 50);
        add(dictionary, INDEX_CONTROL + pair, 2, "I", U8, RW, 20);
        add(dictionary, INDEX_CONTROL + pair, SUB_MAX_CURRENT, "Maximum current", U16, RW, 4000);
    }
    for (unsigned half = 0; half < 2; half++) {
        add(dictionary, INDEX_NODE_ID + half, 0, "Node ID", U8, RW, 32);
        add(dictionary, INDEX_BITRATE + half, 0, "Bit rate", U8, RW, 4);
    }
}
