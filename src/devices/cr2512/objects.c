#include "devices/cr2512/objects.h"

#include <stddef.h>

const uint32_t cr2512_bitrates[CR2512_BITRATES] = { 1000000, 800000, 500000, 250000, 125000, 100000, 50000, 20000 };

uint32_t cr2512_bitrate_of(uint32_t code) {
    return code < CR2512_BITRATES ? cr2512_bitrates[code] : 0;
}

const char *cr2512_mode_name(unsigned channel, uint32_t mode) {
    static const char *const selectors[] = { "selector-1", "selector-2", "selector-4", "selector-8" };
    if (mode == CR2512_MODE_OFF)
        return "off";
    if (channel >= CR2512_OUTPUTS && cr2512_selector_weight(mode) != 0)
        return selectors[mode - CR2512_MODE_SELECTOR];
    if (channel >= CR2512_OUTPUTS)
        return mode == CR2512_MODE_INPUT ? "input" : NULL;
    if (mode == CR2512_MODE_BINARY)
        return "binary";
    if (mode == CR2512_MODE_PWM)
        return "pwm";
    return mode == CR2512_MODE_CURRENT ? "current" : NULL;
}
