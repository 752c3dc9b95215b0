#include "devices/cr3101/driver.h"

#include "devices/cr3101/clock.h"
#include "devices/cr3101/dictionary.h"
#include "devices/cr3101/facts.h"
#include "devices/identify.h"

#include <strings.h>

/* It has no 1018, and its device type is 0. */
static bool recognise(const struct identity *identity) {
    return strcasecmp(identity->name, "CR3101") == 0;
}

static void explain_emcy(uint16_t code, const uint8_t *detail, struct buffer *text) {
    if (code == 0x5000)
        buffer_append_text(text, "the battery is low");
    if (code == 0x5001)
        buffer_append_text(text, "access with no card inserted");
    if (code != 0x5002 && code != 0x6200)
        return;
    if (detail[0])
        buffer_printf(text, "file %u ", detail[0]);
    else
        buffer_append_text(text, "a file ");
    buffer_append_text(text, code == 0x5002 ? "failed its CRC check" : "reached its limit");
}

const struct device_driver cr3101_driver = {
    .model = DEVICE_CR3101,
    .name = "CR3101",
    .product = "ifm CANmem data logger",
    .recognise = recognise,
    .describe = cr3101_describe,
    .history_size = 4, /* the manual gives 1003:00 as a fixed 2 */
    .refine_type = cr3101_refine_type,
    .explain_emcy = explain_emcy,
    .add_facts = cr3101_add_facts,
    .clock = &cr3101_clock,
};
