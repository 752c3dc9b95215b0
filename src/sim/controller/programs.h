/* The controller's boot loader: program download (CiA 302-3), with every step in its order. */
#pragma once

#include "sim/node.h"

#define CONTROLLER_PROGRAMS 2
#define DEFAULT_ERASE_US (2 * US_PER_S)
#define ERASE_MAX_US (3600 * US_PER_S)

/* A program with no contents is not valid, and does not run in any phase. */
enum flash_phase { FLASH_STARTED, FLASH_STOPPED, FLASH_ERASING, FLASH_CLEARED, FLASH_WRITING };

/* In the order of the words of the setting `fail`. */
enum flash_failure {
    FAIL_NONE,
    FAIL_ERASE,
    FAIL_WRITE,
    FAIL_CRC,
    FAIL_FORMAT,
    FAIL_ADDRESS,
    FAIL_SECURED,
    FAIL_CORRUPT,
    FAIL_START,
};

/* The contents are the value of 1F50. */
struct flash_area {
    enum flash_phase phase;
    uint8_t error;    /* of the last step, as in bits 1..7 of 1F57 */
    uint64_t done_us; /* while erasing or writing */
};

struct controller {
    struct flash_area areas[CONTROLLER_PROGRAMS];
    uint64_t reboot_us; /* 0 if none is due */
    enum flash_failure failure;
    bool reboots_unconfirmed;
    uint64_t erase_us;
};

extern const struct sim_setting controller_settings[];

void programs_describe(struct dictionary *dictionary);
bool programs_own(struct object object);

/* Hooks of the model. The first two are for the objects that programs_own. */
enum sdo_abort programs_read(struct sim_node *node, const struct dictionary_entry *entry, struct buffer *value);
enum sdo_abort programs_write(struct sim_node *node, const struct dictionary_entry *entry, const uint8_t *value,
                              size_t size);
uint64_t programs_advance(struct sim_node *node);
void programs_reset(struct sim_node *node, enum sim_reset kind);
void programs_interrupt(struct sim_node *node);
void programs_state(struct sim_node *node, struct sim_state state);
void programs_facts(const struct sim_node *node, struct sim_facts *facts);
