#include "devices/co401memory1/status.h"

#include "base/bytes.h"
#include "base/text.h"

#include <inttypes.h>

static const struct {
    uint8_t bit;
    const char *key, *words;
} flag_names[] = {
    { CO401_TIMED_OUT, "timed_out", "an access timed out" },
    { CO401_BAD_SUM, "checksum_error", "checksum error" },
    { CO401_REPAIRED, "repaired", "repaired from the other bank" },
    { CO401_CLEARED, "cleared", "cleared by the module" },
};

bool co401_bank_is_damaged(const struct co401_status *status, unsigned bank) {
    const uint8_t flags = status->banks[bank];
    return (flags & CO401_TIMED_OUT) ||
           ((flags & CO401_BAD_SUM) && (flags & CO401_CLEARED || !(flags & CO401_REPAIRED)));
}

struct co401_words co401_bank_words(uint8_t flags) {
    struct buffer text = { 0 };
    unsigned left = flags;
    for (size_t i = 0; i < COUNT_OF(flag_names); i++) {
        if (flags & flag_names[i].bit)
            buffer_printf(&text, "%s%s", text.size > 0 ? ", " : "", flag_names[i].words);
        left &= ~(unsigned)flag_names[i].bit;
    }
    if (left)
        buffer_printf(&text, "%sunknown flags 0x%02X", text.size > 0 ? ", " : "", left);
    struct co401_words words;
    text_copy(words.text, sizeof words.text, flags ? buffer_text(&text) : "good");
    buffer_free(&text);
    return words;
}

static cJSON *number_if(bool is_known, uint32_t number) {
    return is_known ? cJSON_CreateNumber(number) : cJSON_CreateNull();
}

static void add_bank(const struct co401_status *status, unsigned bank, cJSON *banks, struct facts *facts) {
    const uint8_t flags = status->banks[bank];
    const char *label = bank == 0 ? "Bank 1" : "Bank 2";
    cJSON *item = facts_put(facts, banks, NULL, cJSON_CreateObject());
    facts_put(facts, item, "status", cJSON_CreateNumber(flags));
    facts_put(facts, item, "checksum", number_if(status->has_numbers, status->sums[bank]));
    facts_put(facts, item, "damaged", cJSON_CreateBool(co401_bank_is_damaged(status, bank)));
    for (size_t i = 0; i < COUNT_OF(flag_names); i++)
        facts_put(facts, item, flag_names[i].key, cJSON_CreateBool(flags & flag_names[i].bit));
    if (status->has_numbers)
        facts_line(facts, label, "%s; sum 0x%08" PRIX32, co401_bank_words(flags).text, status->sums[bank]);
    else
        facts_line(facts, label, "%s", co401_bank_words(flags).text);
}

void co401_status_facts(const struct co401_status *status, struct facts *facts) {
    const char *supply = status->is_voltage_low ? "too low, so writes are refused" : "good";
    facts_put(facts, facts->json, "size", cJSON_CreateNumber(CO401_SIZE));
    facts_line(facts, "Memory", "%d bytes, in two banks", CO401_SIZE);
    facts_put(facts, facts->json, "voltage_low", cJSON_CreateBool(status->is_voltage_low));
    facts_put(facts, facts->json, "supply_mv", number_if(status->has_numbers, status->supply_mv));
    if (status->has_numbers)
        facts_line(facts, "Supply", "%.1f V, %s", status->supply_mv / 1000.0, supply);
    else
        facts_line(facts, "Supply", "%s", supply);
    cJSON *banks = facts_put(facts, facts->json, "banks", cJSON_CreateArray());
    for (unsigned bank = 0; bank < CO401_BANKS; bank++)
        add_bank(status, bank, banks, facts);
}
