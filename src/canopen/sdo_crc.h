/* The checksum of a block transfer (CiA 301, 7.2.4.3.16): polynomial 0x1021, start 0, over the value alone. */
#pragma once

#include <stddef.h>
#include <stdint.h>

uint16_t sdo_crc(const uint8_t *data, size_t size);
