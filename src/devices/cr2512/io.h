/* A CR2512's inputs and outputs. The caller has made sure that the node is one. */
#pragma once

#include "devices/cr2512/objects.h"
#include "sdo_client/client.h"

struct io_channels {
    uint32_t modes[CR2512_CHANNELS];
    uint32_t max_current_ma[CR2512_PAIRS];
};

struct io_readings {
    uint32_t inputs; /* bit n is input n */
    uint32_t currents_ma[CR2512_PAIRS];
};

/* As the two receive PDOs carry them. */
struct io_outputs {
    uint8_t binary;
    int16_t analogue[CR2512_PAIRS];
    uint8_t given; /* bit n: channel n has been named */
};

bool io_read_channels(struct sdo_client *client, struct io_channels *channels, struct err *err);
bool io_read_currents(struct sdo_client *client, uint32_t currents_ma[CR2512_PAIRS], struct err *err);
bool io_read(struct sdo_client *client, struct io_readings *readings, struct err *err);

/* Splits CHANNEL=VALUE. It needs no device. */
bool io_parse_channel(const char *text, unsigned *channel, const char **value, struct err *err);
/* Adds CHANNEL=VALUE. ERR_INPUT for a value that the module would clamp, or take as off. */
bool io_parse_output(const char *text, const struct io_channels *channels, struct io_outputs *outputs, struct err *err);
/* What an analogue channel is set to, in per mille or mA. */
unsigned io_output_value(const struct io_outputs *outputs, unsigned channel);
