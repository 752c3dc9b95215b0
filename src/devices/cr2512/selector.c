#include "devices/cr2512/selector.h"

/* The manual does not say that 6000 shows a selector, so the node ID is the better witness wherever it fits. */
static void infer_levels(struct cr2512_selector *selector, uint8_t node) {
    uint32_t weights = 0;
    for (unsigned input = 0; input < CR2512_INPUTS; input++)
        weights |= cr2512_selector_weight(selector->modes[input]);
    const uint32_t offset = node - selector->stored_id;
    if (node < selector->stored_id || (offset & ~weights) != 0)
        return;
    for (unsigned input = 0; input < CR2512_INPUTS; input++) {
        const unsigned weight = cr2512_selector_weight(selector->modes[input]);
        if (weight != 0)
            selector->levels = (selector->levels & ~(1U << input)) | (offset & weight ? 1U << input : 0);
    }
}

bool cr2512_read_selector(struct sdo_client *client, struct cr2512_selector *selector, struct err *err) {
    for (unsigned input = 0; input < CR2512_INPUTS; input++)
        if (!sdo_read_number(client, object_at(CR2512_MODES, CR2512_OUTPUTS + input + 1), 1, &selector->modes[input],
                             err))
            return false;
    if (!sdo_read_number(client, object_at(CR2512_NODE_ID, 0), 1, &selector->stored_id, err) ||
        !sdo_read_number(client, object_at(CR2512_BINARY_INPUTS, 1), 1, &selector->levels, err))
        return false;
    infer_levels(selector, client->node);
    return true;
}

uint8_t cr2512_selector_offset(const struct cr2512_selector *selector) {
    unsigned offset = 0;
    for (unsigned input = 0; input < CR2512_INPUTS; input++)
        if (selector->levels >> input & 1)
            offset |= cr2512_selector_weight(selector->modes[input]);
    return (uint8_t)offset;
}
