#include "devices/cr2512/driver.h"

#include "devices/cr2512/dictionary.h"
#include "devices/cr2512/facts.h"
#include "devices/cr2512/objects.h"
#include "devices/identify.h"

/* Its 1018 has no product code, and many devices share its device type. */
static bool recognise(const struct identity *identity) {
    return text_equal_nocase(identity->name, "CR2512");
}

static void explain_forbidden_modes(uint8_t pairs, struct buffer *text) {
    const char *separator = ": channels ";
    buffer_append_text(text, "the channel modes are not allowed");
    for (unsigned pair = 0; pair < CR2512_PAIRS; pair++)
        if (pairs >> (2 * pair + 1) & 1) {
            buffer_printf(text, "%s%u/%u", separator, 2 * pair + 1, 2 * pair + 2);
            separator = ", ";
        }
}

/* The manual gives channel 1 no bit and channel 2 the lowest. That may be a misprint, so the byte is shown too. */
static void explain_missed_current(uint8_t channels, struct buffer *text) {
    const char *separator = ": channel ";
    buffer_append_text(text, "the load does not allow the set current");
    for (unsigned channel = 0; channel < CR2512_OUTPUTS; channel++)
        if (channel == 0 ? channels == 0 : (channels >> (channel - 1) & 1) != 0) {
            buffer_printf(text, "%s%u", separator, channel + 1);
            separator = ", ";
        }
    buffer_printf(text, " (byte 0x%02X)", channels);
}

static void explain_emcy(uint16_t code, const uint8_t *detail, struct buffer *text) {
    if (code == 0x3300)
        buffer_append_text(text, "the outputs have no supply (VBBo)");
    if (code == 0x6100 || code == 0x6101)
        buffer_printf(text, "the %s queue overflowed; a write to 1003:00 clears this",
                      code == 0x6100 ? "receive" : "transmit");
    if (code == 0x6200)
        explain_forbidden_modes(detail[0], text);
    if (code == 0x8000)
        buffer_append_text(text, "SYNC is missing");
    if (code == 0x8130)
        buffer_append_text(text, "guarding or the heartbeat was lost, so the outputs went off");
    if (code == 0xFF00)
        explain_missed_current(detail[0], text);
}

const struct device_driver cr2512_driver = {
    .model = DEVICE_CR2512,
    .name = "CR2512",
    .product = "ifm SmartModule I/O module",
    .recognise = recognise,
    .describe = cr2512_describe,
    .history_size = 1, /* the manual gives 1003:00 as a fixed 2 */
    .explain_emcy = explain_emcy,
    .add_facts = cr2512_add_facts,
};
