#include "sim/controller/model.h"

#include "base/bytes.h"
#include "base/quantity.h"
#include "sim/controller/programs.h"
#include "sim/emcy.h"
#include "sim/values.h"

#include <stdlib.h>
#include <string.h>

#define SCRATCH_SIZE_MAX ((size_t)1 << 20)

enum { ERROR_HISTORY = 0x1003, HISTORY_LENGTH = 4, IDENTITY = 0x1018 };

static const struct row {
    struct object object;
    const char *name;
    enum deftype deftype;
    enum access access;
    uint32_t initial;
    bool plus_node_id;
    const char *text;
} rows[] = {
#define ROW(index, sub, title, type, rights, ...)                                                                      \
    { .object = { (index), (sub) }, .name = (title), .deftype = (type), .access = (rights), __VA_ARGS__ }
    ROW(0x1000, 0, "Device type", DEFTYPE_U32, ACCESS_RO, .initial = 0),
    ROW(0x1001, 0, "Error register", DEFTYPE_U8, ACCESS_RO, .initial = 0),
    ROW(ERROR_HISTORY, 0, "Number of errors", DEFTYPE_U8, ACCESS_RW, .initial = 0),
    ROW(ERROR_HISTORY, 1, "Error", DEFTYPE_U32, ACCESS_RO, .initial = 0),
    ROW(ERROR_HISTORY, 2, "Error", DEFTYPE_U32, ACCESS_RO, .initial = 0),
    ROW(ERROR_HISTORY, 3, "Error", DEFTYPE_U32, ACCESS_RO, .initial = 0),
    ROW(ERROR_HISTORY, HISTORY_LENGTH, "Error", DEFTYPE_U32, ACCESS_RO, .initial = 0),
    ROW(0x1008, 0, "Device name", DEFTYPE_STRING, ACCESS_CONST, .text = "controller"),
    ROW(0x1009, 0, "Hardware version", DEFTYPE_STRING, ACCESS_CONST, .text = "1.0"),
    ROW(0x100A, 0, "Software version", DEFTYPE_STRING, ACCESS_CONST, .text = "1.0"),
    ROW(0x100C, 0, "Guard time", DEFTYPE_U16, ACCESS_RW, .initial = 0),
    ROW(0x100D, 0, "Life time factor", DEFTYPE_U8, ACCESS_RW, .initial = 0),
    ROW(0x1014, 0, "EMCY COB-ID", DEFTYPE_U32, ACCESS_RW, .initial = COB_EMCY, .plus_node_id = true),
    ROW(0x1017, 0, "Producer heartbeat time", DEFTYPE_U16, ACCESS_RW, .initial = 0),
    ROW(IDENTITY, 0, "Identity", DEFTYPE_U8, ACCESS_CONST, .initial = 4),
    ROW(IDENTITY, 1, "Vendor ID", DEFTYPE_U32, ACCESS_RO, .initial = 0),
    ROW(IDENTITY, 2, "Product code", DEFTYPE_U32, ACCESS_RO, .initial = 1),
    ROW(IDENTITY, 3, "Revision number", DEFTYPE_U32, ACCESS_RO, .initial = 0x00010000),
    ROW(IDENTITY, 4, "Serial number", DEFTYPE_U32, ACCESS_RO, .initial = 1000, .plus_node_id = true),
    ROW(0x2000, 0, "Scratch", DEFTYPE_DOMAIN, ACCESS_RW, .text = ""),
};

static bool init(struct sim_node *node, struct err *err) {
    for (const struct row *row = rows; row < rows + COUNT_OF(rows); row++) {
        const struct dictionary_entry entry = {
            .object = row->object,
            .name = row->name,
            .type = value_type_of(row->deftype),
            .access = row->access,
            .initial = { .given = !row->text, .plus_node_id = row->plus_node_id, .bits = row->initial },
            .initial_bytes = (const uint8_t *)row->text,
            .initial_size = row->text ? strlen(row->text) : 0,
            .max_size = row->deftype == DEFTYPE_DOMAIN ? SCRATCH_SIZE_MAX : 0,
        };
        dictionary_add(&node->dictionary, &entry);
    }
    programs_describe(&node->dictionary);
    struct controller *controller = calloc(1, sizeof *controller);
    node->device = controller;
    if (!controller || node->dictionary.failed)
        return err_no_memory(err);
    controller->erase_us = DEFAULT_ERASE_US;
    return true;
}

static void free_controller(struct sim_node *node) {
    free(node->device);
}

static enum sdo_abort read_object(struct sim_node *node, const struct dictionary_entry *entry, struct buffer *value) {
    return programs_own(entry->object) ? programs_read(node, entry, value) : sim_value_get(node, entry, value);
}

static enum sdo_abort write_object(struct sim_node *node, const struct dictionary_entry *entry, const uint8_t *value,
                                   size_t size) {
    if (programs_own(entry->object))
        return programs_write(node, entry, value, size);
    if (entry->object.index != ERROR_HISTORY)
        return sim_value_set(node, entry, value, size);
    if (value[0] != 0)
        return SDO_ABORT_VALUE;
    sim_emcy_clear_history(node);
    return SDO_OK;
}

const struct sim_model sim_controller_model = {
    .name = "controller",
    .boot_us = 100 * US_PER_MS,
    .has_block_transfer = true,
    .service = { .name = "controller", .advance = programs_advance, .reset = programs_reset, .state = programs_state },
    .init = init,
    .free = free_controller,
    .power_lost = programs_interrupt,
    .settings = controller_settings,
    .facts = programs_facts,
    .read = read_object,
    .write = write_object,
};
