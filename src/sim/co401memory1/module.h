/* What the parts of the virtual CO401Memory1 share (docs/devices/virtual-co401memory1.md). */
#pragma once

#include "sim/node.h"

enum { BANKS = 2, BLOCKS = 64, BLOCK_SIZE = 128, MEMORY_SIZE = BLOCKS * BLOCK_SIZE };

enum {
    INDEX_MONITOR_PDO = 0x1401,
    INDEX_GUARD_WARNING = 0x2103,
    INDEX_STATE = 0x2105,
    INDEX_MEMORY = 0x5000,
    INDEX_CHECKSUM = 0x5C00,
    INDEX_MONITOR = 0x5E00,
    INDEX_SUPPLY = 0x5F00,
    INDEX_STATUS = 0x6000,
    INDEX_COMMAND = 0x6200,
};

/* A bank's status byte. */
enum { STATUS_TIME_OUT = 0x01, STATUS_BAD_CHECKSUM = 0x10, STATUS_COPIED = 0x20, STATUS_CLEARED = 0x40 };

/* These two are in the order of their words in `sim set`. */
enum supply { SUPPLY_OK, SUPPLY_LOW, SUPPLY_CRITICAL };
enum can_error { CAN_ERROR_NONE, CAN_ERROR_WARNING, CAN_ERROR_BUS_OFF };

#define SERIAL_CUTS_MAX 1000000

struct bank {
    uint8_t bytes[MEMORY_SIZE];
    uint32_t sum;      /* of the bytes as they are */
    uint32_t checksum; /* of the bytes as they were written */
    uint8_t status;
    bool times_out;
};

struct module {
    struct bank banks[BANKS];
    uint64_t eeprom_writes;
    enum supply supply;
    enum can_error can_error;
    uint32_t serial_cuts;

    bool has_monitored; /* a frame that the serial side has not fetched; its bytes are in 5E00 */
    uint8_t monitored_length;

    uint64_t guard_request_us; /* of the last one; 0 while none is awaited */
    uint32_t guard_errors;     /* these two have the bits of the EMCY's manufacturer code */
    uint32_t reported_errors;
    uint64_t emcy_inhibited_until_us;
};

static inline struct module *module_of(const struct sim_node *node) {
    return node->device;
}

/* dictionary.c */
void module_describe(struct dictionary *dictionary);

/* banks.c. Whether the object is a byte of the memory, and which. */
bool banks_address(struct object object, size_t *address);
enum sdo_abort banks_read(const struct module *module, size_t address, uint8_t *byte);
enum sdo_abort banks_write(struct module *module, size_t address, uint8_t byte);
/* Flags the faults that the banks have now. */
void banks_check(struct module *module);
/* The start-up test, which repairs what it can. */
void banks_start(struct module *module);
void banks_set_damage(struct module *module, unsigned number, bool is_damaged);
void banks_state(struct module *module, struct sim_state state);

static inline bool bank_is_damaged(const struct bank *bank) {
    return bank->sum != bank->checksum;
}

static inline bool bank_has_error(const struct bank *bank) {
    return (bank->status & (STATUS_TIME_OUT | STATUS_BAD_CHECKSUM)) != 0;
}

/* errors.c */
void module_errors_receive(struct sim_node *node, const struct frame *frame);
/* Sends an EMCY if the errors have changed, and returns when to call it again. */
uint64_t module_errors_advance(struct sim_node *node);
void module_life_guarding_event(struct sim_node *node);
void module_set_can_error(struct sim_node *node, enum can_error error);

/* model.c. The status output register, 2105. */
uint8_t module_state_register(const struct module *module);

/* settings.c */
extern const struct sim_setting module_settings[];
void module_facts(const struct sim_node *node, struct sim_facts *facts);
