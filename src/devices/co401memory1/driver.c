#include "devices/co401memory1/driver.h"

#include "base/bytes.h"
#include "devices/co401memory1/dictionary.h"
#include "devices/co401memory1/link.h"
#include "devices/identify.h"

/* Any I/O module may have its device type. */
static bool recognise(const struct identity *identity) {
    return text_equal_nocase(identity->name, "CO401Memory1");
}

/* The last four bytes hold all errors that stand, whatever the code. */
static void explain_emcy(uint16_t code, const uint8_t *detail, struct buffer *text) {
    static const struct {
        uint32_t mask, bits;
        const char *words;
    } errors[] = {
        { 0x10, 0x10, "memory bank 1 is damaged" },
        { 0x20, 0x20, "memory bank 2 is damaged" },
        { 0xC0, 0x40, "the supply is below 15 V, so writes are refused" },
        { 0x80, 0x80, "the supply is below 11 V, so writes are refused" },
        { 0x30000000, 0x20000000, "a guard request is late" },
        { 0x10000000, 0x10000000, "life guarding ran out" },
        { 0xC0000000, 0x40000000, "the CAN controller counts many errors" },
        { 0x80000000, 0x80000000, "it was bus-off" },
    };
    const uint32_t standing = le_get32(detail + 1);
    const char *separator = code == 0 ? "an error is over; still: " : "";
    for (size_t i = 0; i < COUNT_OF(errors); i++)
        if ((standing & errors[i].mask) == errors[i].bits) {
            buffer_printf(text, "%s%s", separator, errors[i].words);
            separator = "; ";
        }
}

static bool add_facts(struct sdo_client *client, struct facts *facts, struct err *err) {
    struct co401_link link;
    struct co401_status status;
    co401_link_over_can(&link, client);
    if (!link.ops->status(&link, &status, err))
        return false;
    co401_status_facts(&status, facts);
    return true;
}

const struct device_driver co401memory1_driver = {
    .model = DEVICE_CO401MEMORY1,
    .name = "CO401Memory1",
    .product = "frenzel + berg memory module",
    .recognise = recognise,
    .describe = co401_describe,
    .explain_emcy = explain_emcy,
    .add_facts = add_facts,
};
