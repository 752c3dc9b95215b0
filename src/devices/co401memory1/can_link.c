#include "devices/co401memory1/link.h"

#include <stdio.h>

static bool read_status(struct co401_link *link, struct co401_status *status, struct err *err) {
    uint32_t bits = 0;
    *status = (struct co401_status){ .has_numbers = true };
    for (unsigned bank = 0; bank < CO401_BANKS; bank++) {
        if (!sdo_read_number(link->client, object_at(CO401_CHECKSUMS, bank + 1), 4, &status->sums[bank], err) ||
            !sdo_read_number(link->client, object_at(CO401_BANK_STATUS, bank + 1), 1, &bits, err))
            return false;
        status->banks[bank] = (uint8_t)bits;
    }
    if (!sdo_read_number(link->client, object_at(CO401_STATE, 0), 1, &bits, err))
        return false;
    status->is_voltage_low = (bits & CO401_LOW_VOLTAGE) != 0;
    return sdo_read_number(link->client, object_at(CO401_SUPPLY, 0), 2, &status->supply_mv, err);
}

static bool read_byte(struct co401_link *link, uint32_t address, uint8_t *byte, struct err *err) {
    uint32_t value = 0;
    const bool ok = sdo_read_number(link->client, co401_byte_object(address), 1, &value, err);
    *byte = (uint8_t)value;
    return ok;
}

static bool write_byte(struct co401_link *link, uint32_t address, uint8_t byte, struct err *err) {
    return sdo_write_number(link->client, co401_byte_object(address), 1, byte, SDO_SETTLED, err);
}

static bool acknowledge(struct co401_link *link, unsigned bank, struct err *err) {
    return sdo_write_number(link->client, object_at(CO401_BANK_COMMAND, bank + 1), 1, CO401_ACKNOWLEDGE, SDO_HARMLESS,
                            err);
}

void co401_link_over_can(struct co401_link *link, struct sdo_client *client) {
    static const struct co401_link_ops ops = {
        .status = read_status, .read = read_byte, .write = write_byte, .acknowledge = acknowledge
    };
    *link = (struct co401_link){ .ops = &ops, .job = client->bus->job, .client = client };
    (void)snprintf(link->name, sizeof link->name, "node %u", client->node);
}
