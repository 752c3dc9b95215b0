#include "sim/cob_id.h"

#include "base/bytes.h"
#include "sim/values.h"

#define IDENTIFIER_BITS (COB_ID_EXTENDED | FRAME_EXTENDED_ID_MAX)

struct frame sim_cob_id_frame(uint32_t cob_id, uint8_t length) {
    const bool extended = (cob_id & COB_ID_EXTENDED) != 0;
    return (struct frame){ .id = cob_id & (extended ? FRAME_EXTENDED_ID_MAX : FRAME_STANDARD_ID_MAX),
                           .extended = extended,
                           .length = length };
}

static bool is_restricted(uint32_t identifier) {
    static const struct {
        uint32_t first, last;
    } ranges[] = { { 0x000, 0x07F }, { 0x101, 0x180 }, { 0x581, 0x5FF },
                   { 0x601, 0x67F }, { 0x6E0, 0x6FF }, { 0x701, FRAME_EXTENDED_ID_MAX } };
    for (size_t i = 0; i < COUNT_OF(ranges); i++)
        if (identifier >= ranges[i].first && identifier <= ranges[i].last)
            return true;
    return false;
}

enum sdo_abort sim_cob_id_check(const struct sim_node *node, const struct dictionary_entry *entry, uint32_t cob_id,
                                bool is_locked) {
    if (cob_id & COB_ID_INVALID)
        return SDO_OK;
    if (is_locked && ((cob_id ^ sim_number_get(node, entry->object)) & IDENTIFIER_BITS))
        return SDO_ABORT_VALUE;
    return is_restricted(cob_id & IDENTIFIER_BITS) && !sim_is_default(node, entry, cob_id) ? SDO_ABORT_VALUE : SDO_OK;
}
