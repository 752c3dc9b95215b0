/* Intel HEX, from the bytes of a file: ASCII, UTF-8 or UTF-16, with any line ends. */
#pragma once

#include "base/buffer.h"

/* From the lowest address to the highest. */
#define HEX_SPAN_LIMIT ((size_t)16 << 20)

struct hex_image {
    uint8_t *data; /* from the lowest address on, with 0xFF in the gaps; the caller frees it */
    size_t size;
    uint32_t address;
    size_t filled; /* bytes in gaps */
};

/* Whether the file is text in which a line starts as a record does. It may still be damaged. */
bool intel_hex_recognise(const uint8_t *file, size_t size);
/* ERR_INPUT as "name:line: ...", and then there is nothing to free. Start addresses are checked and dropped. */
bool intel_hex_parse(const char *name, const uint8_t *file, size_t size, struct hex_image *image, struct err *err);
