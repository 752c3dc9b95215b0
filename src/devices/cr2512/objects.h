/* Where things are in the CR2512's dictionary. Channels, pairs and PDOs count from 0, so their sub-index is one more.
 * Channels 0..7 are outputs, and pair p joins channels 2p and 2p + 1. Channels 8..11 are inputs. */
#pragma once

#include "canopen/object.h"

#define CR2512_OUTPUTS 8
#define CR2512_INPUTS 4
#define CR2512_CHANNELS (CR2512_OUTPUTS + CR2512_INPUTS)
#define CR2512_PAIRS 4
#define CR2512_PDOS 2 /* in each direction: binary, then analogue */
#define CR2512_FACTORY_ID 32

enum cr2512_index {
    CR2512_SYNC_PERIOD = 0x1006,     /* u32, µs */
    CR2512_GUARD_TIME = 0x100C,      /* u16, ms */
    CR2512_LIFE_FACTOR = 0x100D,     /* u8; 0 counts as 1 */
    CR2512_AUTO_SAVE = 0x1010,       /* sub-index 1, u32 */
    CR2512_CONSUMER = 0x1016,        /* sub-index 1, u32: node << 16 | ms; off if either is 0 */
    CR2512_HEARTBEAT = 0x1017,       /* u16, ms */
    CR2512_RPDO = 0x1400,            /* + PDO */
    CR2512_TPDO = 0x1800,            /* + PDO */
    CR2512_MODES = 0x2000,           /* u8 for each channel; they count once the node has been pre-operational */
    CR2512_PWM_FREQUENCY = 0x2001,   /* u8, Hz; likewise */
    CR2512_CURRENTS = 0x2002,        /* u16 for each pair, mA */
    CR2512_CONTROL = 0x2004,         /* + pair; likewise */
    CR2512_NODE_ID = 0x20F0,         /* and its twin, + 1 */
    CR2512_BITRATE = 0x20F2,         /* and its twin, + 1 */
    CR2512_BINARY_INPUTS = 0x6000,   /* sub-index 1, u8: bit n is input n */
    CR2512_BINARY_OUTPUTS = 0x6200,  /* sub-index 1, u8: bit n is channel n */
    CR2512_ANALOGUE_OUTPUTS = 0x6411 /* i16 for each pair, per mille or mA; below 0 it drives the second channel */
};

/* u8 in percent, u8 in percent, u16 in mA. */
enum cr2512_control_sub { CR2512_CONTROL_P = 1, CR2512_CONTROL_I, CR2512_CONTROL_MAX_CURRENT };

enum cr2512_mode {
    CR2512_MODE_OFF = 0,
    CR2512_MODE_INPUT = 1,
    CR2512_MODE_BINARY = 2,
    CR2512_MODE_PWM = 4,
    CR2512_MODE_CURRENT = 5,
    CR2512_MODE_SELECTOR = 100, /* + n for an input that adds 1 << n to the node ID */
    CR2512_MODE_SELECTOR_LAST = 103,
};

#define CR2512_AUTO_SAVE_OFF 0
#define CR2512_AUTO_SAVE_ON 2
#define CR2512_PWM_MIN_HZ 20
#define CR2512_PWM_MAX_HZ 250
#define CR2512_DUTY_MIN 50 /* per mille; less switches the output off */
#define CR2512_DUTY_MAX 1000
#define CR2512_CURRENT_MAX_MA 4000
#define CR2512_LOW_RANGE_MA 1000 /* a pair whose maximum is no higher uses the fine range */

/* What an input in this mode adds to the node ID while it is high; 0 if it is no selector. */
static inline unsigned cr2512_selector_weight(uint32_t mode) {
    return mode >= CR2512_MODE_SELECTOR && mode <= CR2512_MODE_SELECTOR_LAST ? 1U << (mode - CR2512_MODE_SELECTOR) : 0;
}

/* "off", "binary", "pwm", "current", "input" or "selector-1" to "selector-8"; NULL if the channel has no such mode. */
const char *cr2512_mode_name(unsigned channel, uint32_t mode);
/* 0 for a code of 20F2 that it does not have. Other devices number theirs differently. */
uint32_t cr2512_bitrate_of(uint32_t code);

#define CR2512_BITRATES 8
extern const uint32_t cr2512_bitrates[CR2512_BITRATES];
