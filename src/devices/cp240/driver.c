#include "devices/cp240/driver.h"

#include "base/bytes.h"
#include "devices/cp240/clock.h"
#include "devices/cp240/facts.h"
#include "devices/cp240/objects.h"
#include "devices/identify.h"

#include <string.h>

#define BLOCK_TRANSFER_MARK 0xF1

/* Its device type is 0, so the order number in its name has to tell. */
static bool recognise(const struct identity *identity) {
    return strstr(identity->name, "240-1CC00") != NULL;
}

static void explain_emcy(uint16_t code, const uint8_t *detail, struct buffer *text) {
    if (code == 0x3200)
        buffer_append_text(text, "the battery has failed");
    else if (code == 0x6300)
        buffer_printf(text, "the PDO mapping %04X with %u entries is faulty", le_get16(detail), detail[2]);
    else if (code == 0x8100 && detail[0] == BLOCK_TRANSFER_MARK)
        buffer_printf(text, "a block transfer of %04X:%02X failed", le_get16(detail + 1), detail[3]);
    else if (code == 0x8100 && detail[0] != 0)
        buffer_printf(text, "no heartbeat from node %u for %u ms", detail[0], le_get16(detail + 1));
    else if (code == 0x8130)
        buffer_printf(text, "no guard request for %u times %u ms", detail[2], le_get16(detail));
    else if (code == 0x8210 || code == 0x8220)
        buffer_printf(text, "RPDO %u has %u bytes instead of %u%s", detail[0], detail[1], detail[2],
                      code == 0x8210 ? ", and was dropped" : "");
}

const struct device_driver cp240_driver = {
    .model = DEVICE_CP240,
    .name = "CP240",
    .alias = "can-clock",
    .product = "VIPA CP 240 CAN-Clock",
    .recognise = recognise,
    .describe = cp240_describe,
    .explain_emcy = explain_emcy,
    .add_facts = cp240_add_facts,
    .clock = &cp240_clock,
};
