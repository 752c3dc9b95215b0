/* The sections that describe the device as a whole. */
#pragma once

#include "canopen/eds/compact_pdo.h"

#define EDS_BITRATES 8
/* In kbit/s: those that [DeviceInfo] has a key for. */
extern const uint16_t eds_bitrates[EDS_BITRATES];

void header_read(struct reader *reader, struct compact_pdos *pdos);
