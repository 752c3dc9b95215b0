#include "devices/cr2512/io.h"

#include "base/quantity.h"
#include "base/text.h"

#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <strings.h>

#define LOWEST_MA_FINE 20
#define LOWEST_MA_COARSE 80

bool io_read_channels(struct sdo_client *client, struct io_channels *channels, struct err *err) {
    for (unsigned channel = 0; channel < CR2512_CHANNELS; channel++)
        if (!sdo_read_number(client, object_at(CR2512_MODES, channel + 1), 1, &channels->modes[channel], err))
            return false;
    for (unsigned pair = 0; pair < CR2512_PAIRS; pair++)
        if (!sdo_read_number(client, object_at(CR2512_CONTROL + pair, CR2512_CONTROL_MAX_CURRENT), 2,
                             &channels->max_current_ma[pair], err))
            return false;
    return true;
}

bool io_read_currents(struct sdo_client *client, uint32_t currents_ma[CR2512_PAIRS], struct err *err) {
    for (unsigned pair = 0; pair < CR2512_PAIRS; pair++)
        if (!sdo_read_number(client, object_at(CR2512_CURRENTS, pair + 1), 2, &currents_ma[pair], err))
            return false;
    return true;
}

bool io_read(struct sdo_client *client, struct io_readings *readings, struct err *err) {
    return sdo_read_number(client, object_at(CR2512_BINARY_INPUTS, 1), 1, &readings->inputs, err) &&
           io_read_currents(client, readings->currents_ma, err);
}

bool io_parse_channel(const char *text, unsigned *channel, const char **value, struct err *err) {
    const size_t length = strcspn(text, "=");
    char number[8];
    uint64_t parsed;
    snprintf(number, sizeof number, "%.*s", (int)length, text);
    if (!text[length] || length >= sizeof number || !parse_unsigned(number, 1, CR2512_OUTPUTS, &parsed, err))
        return err_set(err, ERR_INPUT,
                       "\"%s\" is not CHANNEL=VALUE with one of the outputs 1..%d, like 1=on, 3=50%% or 5=800mA",
                       text_shown(text).text, CR2512_OUTPUTS);
    *channel = (unsigned)parsed - 1;
    *value = text + length + 1;
    return true;
}

struct analogue_kind {
    const char *unit, *large_unit;
    double large_factor;
    unsigned lowest, highest;
};

static bool parse_amount(const char *text, struct analogue_kind kind, unsigned *amount, struct err *err) {
    const size_t length = strspn(text, "0123456789.");
    char *end;
    const double number = strtod(text, &end);
    const bool is_large = strcasecmp(end, kind.large_unit) == 0;
    const double scaled = number * (is_large ? kind.large_factor : 1);
    const bool is_number = length > 0 && end == text + length && (is_large || !*end || strcasecmp(end, kind.unit) == 0);
    const bool is_whole = fabs(scaled - round(scaled)) < 1e-6;
    if (strcasecmp(text, "off") != 0 &&
        !(is_number && is_whole && (scaled == 0 || (scaled >= kind.lowest && scaled <= kind.highest))))
        return err_set(err, ERR_INPUT, "it takes off, or %u..%u %s (or in %s), not \"%s\"", kind.lowest, kind.highest,
                       kind.unit, kind.large_unit, text_shown(text).text);
    *amount = (unsigned)round(scaled);
    return true;
}

static bool add_analogue(const char *text, unsigned channel, const struct io_channels *channels,
                         struct io_outputs *outputs, struct err *err) {
    const uint32_t max_ma = channels->max_current_ma[channel / 2];
    const struct analogue_kind duty = { "‰", "%", 10, CR2512_DUTY_MIN, CR2512_DUTY_MAX };
    const struct analogue_kind current = { "mA", "A", 1000,
                                           max_ma <= CR2512_LOW_RANGE_MA ? LOWEST_MA_FINE : LOWEST_MA_COARSE,
                                           max_ma < CR2512_CURRENT_MAX_MA ? max_ma : CR2512_CURRENT_MAX_MA };
    unsigned amount;
    int16_t *pair = &outputs->analogue[channel / 2];
    if (!parse_amount(text, channels->modes[channel] == CR2512_MODE_PWM ? duty : current, &amount, err))
        return false;
    if (amount > 0 && *pair != 0)
        return err_set(err, ERR_INPUT, "only one channel of a pair can be on, and channel %u is", (channel ^ 1) + 1);
    if (amount > 0)
        *pair = (int16_t)(channel % 2 ? -(int)amount : (int)amount);
    return true;
}

static bool add_binary(const char *text, unsigned channel, struct io_outputs *outputs, struct err *err) {
    const bool is_on = strcasecmp(text, "on") == 0 || strcmp(text, "1") == 0;
    outputs->binary |= (uint8_t)(is_on << channel);
    return is_on || strcasecmp(text, "off") == 0 || strcmp(text, "0") == 0 ||
           err_set(err, ERR_INPUT, "it takes on or off, not \"%s\"", text_shown(text).text);
}

bool io_parse_output(const char *text, const struct io_channels *channels, struct io_outputs *outputs,
                     struct err *err) {
    unsigned channel;
    const char *value;
    if (!io_parse_channel(text, &channel, &value, err))
        return false;
    if (outputs->given >> channel & 1)
        return err_set(err, ERR_INPUT, "channel %u is given twice", channel + 1);
    outputs->given |= (uint8_t)(1u << channel);
    const uint32_t mode = channels->modes[channel];
    if (mode != CR2512_MODE_BINARY && mode != CR2512_MODE_PWM && mode != CR2512_MODE_CURRENT)
        return err_set(err, ERR_INPUT, "channel %u is switched off; give it a mode with \"canmem configure\"",
                       channel + 1);
    return (mode == CR2512_MODE_BINARY ? add_binary(value, channel, outputs, err)
                                       : add_analogue(value, channel, channels, outputs, err)) ||
           err_wrap(err, "channel %u is a %s output", channel + 1, cr2512_mode_name(channel, mode));
}

unsigned io_output_value(const struct io_outputs *outputs, unsigned channel) {
    const int amount = channel % 2 ? -outputs->analogue[channel / 2] : outputs->analogue[channel / 2];
    return amount > 0 ? (unsigned)amount : 0;
}
