#include "sim/controller/programs.h"

#include "base/bytes.h"
#include "sim/values.h"

#include <inttypes.h>
#include <stdio.h>
#include <zlib.h>

/* Above both capacities, so that it is the flash and not the SDO server that finds a program too large. */
#define TRANSFER_MAX ((size_t)2 << 20)
#define WRITE_US (200 * US_PER_MS)
/* Lets the confirmation cross the slowest bus. */
#define REBOOT_AFTER_US (50 * US_PER_MS)

enum { DATA = 0x1F50, CONTROL = 0x1F51, SOFTWARE_ID = 0x1F56, STATUS = 0x1F57 };
enum { STOP, START, RESET, CLEAR };
enum { NO_ERROR, NO_PROGRAM, BAD_FORMAT, BAD_CRC, NOT_CLEARED, BAD_WRITE, BAD_ADDRESS, SECURED, UNSPECIFIED = 63 };

static const size_t capacities[CONTROLLER_PROGRAMS] = { (size_t)1 << 20, (size_t)64 << 10 };
static const uint8_t factory_firmware[] = "controller 1.0";

void programs_describe(struct dictionary *dictionary) {
    static const struct {
        uint16_t index;
        const char *name;
        enum deftype deftype;
        enum access access;
    } arrays[] = {
        { DATA, "Program data", DEFTYPE_DOMAIN, ACCESS_RW },
        { CONTROL, "Program control", DEFTYPE_U8, ACCESS_RW },
        { SOFTWARE_ID, "Program software ID", DEFTYPE_U32, ACCESS_RO },
        { STATUS, "Flash status", DEFTYPE_U32, ACCESS_RO },
    };
    for (size_t i = 0; i < COUNT_OF(arrays); i++) {
        const bool is_data = arrays[i].index == DATA;
        dictionary_add(dictionary,
                       &(struct dictionary_entry){ .object = object_at(arrays[i].index, 0),
                                                   .name = "Number of programs",
                                                   .parent_name = arrays[i].name,
                                                   .type = value_type_of(DEFTYPE_U8),
                                                   .access = ACCESS_CONST,
                                                   .initial = { .given = true, .bits = CONTROLLER_PROGRAMS } });
        for (unsigned number = 1; number <= CONTROLLER_PROGRAMS; number++)
            dictionary_add(dictionary, &(struct dictionary_entry){
                                           .object = object_at(arrays[i].index, number),
                                           .name = number == 1 ? "Firmware" : "User flash",
                                           .parent_name = arrays[i].name,
                                           .type = value_type_of(arrays[i].deftype),
                                           .access = arrays[i].access,
                                           .initial_bytes = is_data ? factory_firmware : NULL,
                                           .initial_size = is_data && number == 1 ? sizeof factory_firmware - 1 : 0,
                                           .max_size = is_data ? TRANSFER_MAX : 0,
                                       });
    }
}

bool programs_own(struct object object) {
    return object.index >= DATA && object.index <= STATUS && object.sub > 0;
}

static struct flash_area *area_of(const struct sim_node *node, unsigned number) {
    return &((struct controller *)node->device)->areas[number - 1];
}

static const struct dictionary_entry *data_entry(const struct sim_node *node, unsigned number) {
    return dictionary_find(&node->dictionary, object_at(DATA, number));
}

static size_t size_of(const struct sim_node *node, unsigned number) {
    size_t size;
    (void)sim_value_bytes(node, data_entry(node, number), &size);
    return size;
}

static uint32_t crc_of(const struct sim_node *node, unsigned number) {
    size_t size;
    const uint8_t *bytes = sim_value_bytes(node, data_entry(node, number), &size);
    return (uint32_t)crc32_z(0, bytes, size);
}

static void wipe(struct sim_node *node, unsigned number) {
    (void)sim_value_set(node, data_entry(node, number), factory_firmware, 0);
}

static bool is_busy(const struct flash_area *area) {
    return area->phase == FLASH_ERASING || area->phase == FLASH_WRITING;
}

static bool is_running(const struct sim_node *node, unsigned number) {
    return area_of(node, number)->phase == FLASH_STARTED && size_of(node, number) > 0;
}

static uint32_t status_of(const struct sim_node *node, unsigned number) {
    const struct flash_area *area = area_of(node, number);
    if (is_busy(area))
        return 1;
    const bool lacks_program = size_of(node, number) == 0 && area->phase != FLASH_CLEARED;
    return (uint32_t)(area->error == NO_ERROR && lacks_program ? NO_PROGRAM : area->error) << 1;
}

enum sdo_abort programs_read(struct sim_node *node, const struct dictionary_entry *entry, struct buffer *value) {
    const unsigned number = entry->object.sub;
    const struct flash_area *area = area_of(node, number);
    if (entry->object.index == STATUS)
        return sim_append_number(value, status_of(node, number), 4);
    if (entry->object.index == CONTROL && (area->phase == FLASH_ERASING || area->phase == FLASH_CLEARED))
        return sim_append_number(value, CLEAR, 1);
    if (entry->object.index == CONTROL)
        return sim_append_number(value, is_running(node, number) ? START : STOP, 1);
    if (is_busy(area))
        return SDO_ABORT_DEVICE_STATE;
    return entry->object.index == DATA ? sim_value_get(node, entry, value)
                                       : sim_append_number(value, crc_of(node, number), 4);
}

static enum sdo_abort refuse(struct flash_area *area, uint8_t error, enum sdo_abort abort) {
    area->error = error;
    return abort;
}

static enum sdo_abort take_data(struct sim_node *node, unsigned number, const uint8_t *value, size_t size) {
    static const uint8_t errors[FAIL_START + 1] = {
        [FAIL_WRITE] = BAD_WRITE, [FAIL_CRC] = BAD_CRC, [FAIL_FORMAT] = BAD_FORMAT, [FAIL_ADDRESS] = BAD_ADDRESS
    };
    const struct controller *controller = node->device;
    struct flash_area *area = area_of(node, number);
    if (area->phase != FLASH_CLEARED)
        return refuse(area, NOT_CLEARED, SDO_ABORT_DEVICE_STATE);
    area->phase = FLASH_STOPPED;
    if (size > capacities[number - 1])
        return refuse(area, BAD_ADDRESS, SDO_ABORT_HARDWARE);
    *area = (struct flash_area){ FLASH_WRITING, errors[controller->failure], sim_node_now_us(node) + WRITE_US };
    if (area->error != NO_ERROR || size == 0)
        return SDO_OK;
    struct buffer stored = { 0 };
    if (!buffer_append(&stored, value, size))
        return SDO_ABORT_OUT_OF_MEMORY;
    if (controller->failure == FAIL_CORRUPT)
        stored.data[size / 2] ^= 1;
    const enum sdo_abort refusal = sim_value_set(node, data_entry(node, number), stored.data, size);
    buffer_free(&stored);
    return refusal;
}

static enum sdo_abort clear(struct sim_node *node, unsigned number) {
    const struct controller *controller = node->device;
    struct flash_area *area = area_of(node, number);
    if (is_running(node, number))
        return SDO_ABORT_DEVICE_STATE;
    if (controller->failure == FAIL_SECURED)
        return refuse(area, SECURED, SDO_ABORT_CANNOT_STORE);
    wipe(node, number);
    *area = (struct flash_area){ FLASH_ERASING, controller->failure == FAIL_ERASE ? BAD_WRITE : NO_ERROR,
                                 sim_node_now_us(node) + controller->erase_us };
    return SDO_OK;
}

static enum sdo_abort start(struct sim_node *node, unsigned number) {
    struct controller *controller = node->device;
    if (size_of(node, number) == 0)
        return SDO_ABORT_DEVICE_STATE;
    if (controller->failure == FAIL_START)
        return refuse(area_of(node, number), UNSPECIFIED, SDO_ABORT_GENERAL);
    controller->reboot_us =
        sim_node_now_us(node) + (controller->reboots_unconfirmed ? 0 : node->delay_us + REBOOT_AFTER_US);
    return SDO_OK;
}

enum sdo_abort programs_write(struct sim_node *node, const struct dictionary_entry *entry, const uint8_t *value,
                              size_t size) {
    const unsigned number = entry->object.sub;
    struct flash_area *area = area_of(node, number);
    if (node->nmt != NMT_PRE_OPERATIONAL || is_busy(area))
        return SDO_ABORT_DEVICE_STATE;
    if (entry->object.index == DATA)
        return take_data(node, number, value, size);
    switch (value[0]) {
    case STOP:
        if (area->phase == FLASH_STARTED)
            *area = (struct flash_area){ .phase = FLASH_STOPPED };
        return SDO_OK;
    case START:
    case RESET:
        return start(node, number);
    case CLEAR:
        return clear(node, number);
    default:
        return SDO_ABORT_VALUE;
    }
}

uint64_t programs_advance(struct sim_node *node) {
    struct controller *controller = node->device;
    uint64_t due_us = controller->reboot_us != 0 ? controller->reboot_us : SIM_NEVER;
    if (due_us <= sim_node_now_us(node)) {
        sim_node_reset(node, SIM_RESET_NODE);
        return node->boot_end_us;
    }
    for (struct flash_area *area = controller->areas; area < controller->areas + CONTROLLER_PROGRAMS; area++) {
        if (is_busy(area) && area->done_us <= sim_node_now_us(node)) {
            area->phase = area->phase == FLASH_ERASING && area->error == NO_ERROR ? FLASH_CLEARED : FLASH_STOPPED;
            area->done_us = 0;
        }
        if (is_busy(area) && area->done_us < due_us)
            due_us = area->done_us;
    }
    return due_us;
}

void programs_interrupt(struct sim_node *node) {
    ((struct controller *)node->device)->reboot_us = 0;
    for (unsigned number = 1; number <= CONTROLLER_PROGRAMS; number++) {
        if (area_of(node, number)->phase == FLASH_WRITING)
            wipe(node, number);
        *area_of(node, number) = (struct flash_area){ .phase = FLASH_STOPPED };
    }
}

void programs_reset(struct sim_node *node, enum sim_reset kind) {
    if (kind == SIM_RESET_COMMUNICATION)
        return;
    programs_interrupt(node);
    for (unsigned number = 1; number <= CONTROLLER_PROGRAMS; number++)
        area_of(node, number)->phase = FLASH_STARTED;
}

void programs_state(struct sim_node *node, struct sim_state state) {
    struct controller *controller = node->device;
    controller->reboot_us = sim_state_time(state, "reboot_us", controller->reboot_us);
    controller->failure = (enum flash_failure)sim_state_number(state, "fail", controller->failure, FAIL_START);
    controller->reboots_unconfirmed = sim_state_flag(state, "reboots_unconfirmed", controller->reboots_unconfirmed);
    node->declines_blocks = sim_state_flag(state, "declines_blocks", node->declines_blocks);
    if (sim_state_flag(state, "has_erase_time", controller->erase_us != DEFAULT_ERASE_US))
        controller->erase_us = sim_state_number(state, "erase_us", controller->erase_us, ERASE_MAX_US);
    for (unsigned number = 1; number <= CONTROLLER_PROGRAMS; number++) {
        struct flash_area *area = area_of(node, number);
        const struct sim_state child = sim_state_numbered(state, number);
        area->phase = (enum flash_phase)sim_state_number(child, "phase", area->phase, FLASH_WRITING);
        area->error = (uint8_t)sim_state_number(child, "error", area->error, UNSPECIFIED);
        area->done_us = sim_state_time(child, "done_us", area->done_us);
        sim_state_end(state, child);
    }
}

void programs_facts(const struct sim_node *node, struct sim_facts *facts) {
    static const char *const groups[CONTROLLER_PROGRAMS] = { "program1", "program2" };
    static const char *const phases[] = { "running", "stopped", "erasing", "cleared", "writing" };
    for (unsigned number = 1; number <= CONTROLLER_PROGRAMS; number++) {
        const char *group = groups[number - 1];
        const enum flash_phase phase = area_of(node, number)->phase;
        const size_t size = size_of(node, number);
        char crc[sizeof "0x12345678"];
        (void)snprintf(crc, sizeof crc, "0x%08" PRIX32, crc_of(node, number));
        facts->text(facts, group, "state", size == 0 && phase <= FLASH_STOPPED ? "none" : phases[phase]);
        facts->number(facts, group, "bytes", (int64_t)size);
        facts->text(facts, group, "crc32", crc);
    }
}
