/* The two EEPROM banks, which hold the same bytes until one is damaged. */
#include "sim/co401memory1/module.h"

#include <string.h>

enum { DAMAGED_ADDRESS = 0 };

bool banks_address(struct object object, size_t *address) {
    if (object.index < INDEX_MEMORY || object.index >= INDEX_MEMORY + BLOCKS || object.sub < 1 ||
        object.sub > BLOCK_SIZE)
        return false;
    *address = (size_t)(object.index - INDEX_MEMORY) * BLOCK_SIZE + object.sub - 1;
    return true;
}

static bool is_sound(const struct bank *bank) {
    return !bank->times_out && !bank_is_damaged(bank);
}

enum sdo_abort banks_read(const struct module *module, size_t address, uint8_t *byte) {
    const struct bank *first = &module->banks[0];
    const struct bank *second = &module->banks[1];
    const struct bank *source = first->times_out || (!is_sound(first) && is_sound(second)) ? second : first;
    if (source->times_out)
        return SDO_ABORT_HARDWARE;
    *byte = source->bytes[address];
    return SDO_OK;
}

static void put(struct bank *bank, size_t address, uint8_t byte) {
    bank->sum = bank->sum - bank->bytes[address] + byte;
    bank->bytes[address] = byte;
}

static uint8_t as_written(const struct bank *bank, size_t address) {
    return (uint8_t)(bank->bytes[address] + (address == DAMAGED_ADDRESS ? bank->checksum - bank->sum : 0));
}

static enum sdo_abort check_writable(const struct module *module) {
    if (module->supply != SUPPLY_OK)
        return SDO_ABORT_DEVICE_STATE;
    return module->banks[0].times_out || module->banks[1].times_out ? SDO_ABORT_HARDWARE : SDO_OK;
}

enum sdo_abort banks_write(struct module *module, size_t address, uint8_t byte) {
    const enum sdo_abort refusal = check_writable(module);
    if (refusal != SDO_OK)
        return refusal;
    for (struct bank *bank = module->banks; bank < module->banks + BANKS; bank++) {
        bank->checksum = bank->checksum - as_written(bank, address) + byte;
        put(bank, address, byte);
    }
    module->eeprom_writes++;
    return SDO_OK;
}

void banks_check(struct module *module) {
    for (struct bank *bank = module->banks; bank < module->banks + BANKS; bank++) {
        if (bank->times_out)
            bank->status |= STATUS_TIME_OUT;
        else if (bank_is_damaged(bank))
            bank->status |= STATUS_BAD_CHECKSUM;
    }
}

void banks_start(struct module *module) {
    struct bank *banks = module->banks;
    banks[0].status = banks[1].status = 0;
    banks_check(module);
    if (check_writable(module) != SDO_OK || (is_sound(&banks[0]) && is_sound(&banks[1])))
        return;
    if (!is_sound(&banks[0]) && !is_sound(&banks[1])) {
        banks[0] = banks[1] = (struct bank){ .status = STATUS_BAD_CHECKSUM | STATUS_CLEARED };
        return;
    }
    const size_t good = is_sound(&banks[0]) ? 0 : 1;
    banks[1 - good] = banks[good];
    banks[1 - good].status = STATUS_BAD_CHECKSUM | STATUS_COPIED;
}

void banks_set_damage(struct module *module, unsigned number, bool is_damaged) {
    struct bank *bank = &module->banks[number];
    /* Each bank loses another bit, so that two damaged banks do not agree. */
    const unsigned flipped = is_damaged ? 1U << number : 0;
    put(bank, DAMAGED_ADDRESS, (uint8_t)(as_written(bank, DAMAGED_ADDRESS) ^ flipped));
}

/* Zeros at the end are left out. */
static void bytes_state(struct bank *bank, struct sim_state state) {
    struct buffer bytes = { 0 };
    size_t used = MEMORY_SIZE;
    while (used > 0 && bank->bytes[used - 1] == 0)
        used--;
    if (!state.loading && used == 0)
        return;
    if (!state.loading && !buffer_append(&bytes, bank->bytes, used))
        (void)err_no_memory(state.err);
    sim_state_bytes(state, "bytes", &bytes);
    if (bytes.size > MEMORY_SIZE)
        sim_state_reject(state, "bytes");
    for (size_t address = 0; state.loading && address < MEMORY_SIZE; address++)
        put(bank, address, address < bytes.size ? bytes.data[address] : 0);
    buffer_free(&bytes);
}

void banks_state(struct module *module, struct sim_state state) {
    for (size_t i = 0; i < BANKS; i++) {
        struct bank *bank = &module->banks[i];
        const struct sim_state child = sim_state_numbered(state, i + 1);
        bytes_state(bank, child);
        bank->checksum = sim_state_u32(child, "checksum", bank->checksum);
        bank->status = (uint8_t)sim_state_number(child, "status", bank->status, UINT8_MAX);
        bank->times_out = sim_state_flag(child, "times_out", bank->times_out);
        sim_state_end(state, child);
    }
    module->eeprom_writes = sim_state_number(state, "eeprom_writes", module->eeprom_writes, SIM_STATE_NUMBER_MAX);
}
