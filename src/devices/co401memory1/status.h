/* What a CO401Memory1 says of its banks and its supply. */
#pragma once

#include "devices/co401memory1/objects.h"
#include "devices/facts.h"

struct co401_status {
    uint8_t banks[CO401_BANKS];
    bool is_voltage_low;
    bool has_numbers; /* the rest, which the serial side does not give */
    uint32_t sums[CO401_BANKS];
    uint32_t supply_mv;
};

/* Banks count from 0. Whether this one reports a fault that the other has not made good. */
bool co401_bank_is_damaged(const struct co401_status *status, unsigned bank);

struct co401_words {
    char text[160];
};
/* "checksum error, repaired from the other bank"; "good" without flags. */
struct co401_words co401_bank_words(uint8_t flags);
/* Adds "size", "voltage_low", "supply_mv" and "banks". */
void co401_status_facts(const struct co401_status *status, struct facts *facts);
