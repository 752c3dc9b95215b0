#include "canopen/sdo_crc.h"

uint16_t sdo_crc(const uint8_t *data, size_t size) {
    unsigned crc = 0;
    for (size_t i = 0; i < size; i++) {
        /* Eight steps of the division by x^16 + x^12 + x^5 + 1 at once. */
        unsigned quotient = (crc >> 8 ^ data[i]) & 0xFFU;
        quotient ^= quotient >> 4;
        crc = (crc << 8 ^ quotient << 12 ^ quotient << 5 ^ quotient) & 0xFFFFU;
    }
    return (uint16_t)crc;
}
