#include "canopen/emcy.h"

#include "base/bytes.h"

/* Narrow ranges come before the classes that hold them. */
static const struct {
    uint16_t first, last;
    const char *text;
} codes[] = {
    { 0x0000, 0x00FF, "error gone" },
    { 0x1000, 0x10FF, "generic error" },
    { 0x2100, 0x21FF, "input current" },
    { 0x2200, 0x22FF, "current inside the device" },
    { 0x2300, 0x23FF, "output current" },
    { 0x2000, 0x2FFF, "current" },
    { 0x3100, 0x31FF, "supply voltage" },
    { 0x3200, 0x32FF, "voltage inside the device" },
    { 0x3300, 0x33FF, "output voltage" },
    { 0x3000, 0x3FFF, "voltage" },
    { 0x4100, 0x41FF, "ambient temperature" },
    { 0x4200, 0x42FF, "device temperature" },
    { 0x4000, 0x4FFF, "temperature" },
    { 0x5000, 0x5FFF, "device hardware" },
    { 0x6100, 0x61FF, "internal software" },
    { 0x6200, 0x62FF, "user software" },
    { 0x6300, 0x63FF, "data set" },
    { 0x6000, 0x6FFF, "device software" },
    { 0x7000, 0x7FFF, "additional modules" },
    { 0x8110, 0x8110, "CAN overrun, frames lost" },
    { 0x8120, 0x8120, "CAN controller is error-passive" },
    { 0x8130, 0x8130, "guarding or heartbeat lost" },
    { 0x8140, 0x8140, "back from bus-off" },
    { 0x8150, 0x8150, "two nodes send one identifier" },
    { 0x8100, 0x81FF, "communication" },
    { 0x8210, 0x8210, "PDO too short" },
    { 0x8220, 0x8220, "PDO too long" },
    { 0x8240, 0x8240, "SYNC of the wrong length" },
    { 0x8250, 0x8250, "receive PDO timed out" },
    { 0x8200, 0x82FF, "protocol error" },
    { 0x8000, 0x8FFF, "monitoring" },
    { 0x9000, 0x9FFF, "external error" },
    { 0xFF00, 0xFFFF, "specific to the device" },
    { 0xF000, 0xFEFF, "additional functions" },
};

const char *emcy_standard_text(uint16_t code) {
    for (size_t i = 0; i < COUNT_OF(codes); i++)
        if (code >= codes[i].first && code <= codes[i].last)
            return codes[i].text;
    return "unknown code";
}

bool error_register_text(uint8_t bits, struct buffer *text) {
    static const char *const names[] = { "generic",       "current",        "voltage",  "temperature",
                                         "communication", "device profile", "reserved", "manufacturer" };
    const size_t start = text->size;
    for (unsigned bit = 0; bit < COUNT_OF(names); bit++)
        if (bits >> bit & 1)
            buffer_printf(text, "%s%s", text->size > start ? ", " : "", names[bit]);
    return buffer_append_text(text, bits ? "" : "no error");
}
