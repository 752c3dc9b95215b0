/* Intel HEX. Each input is also tried with right checksums, which mutation alone would seldom keep. */
#include "devices/program/intel_hex.h"
#include "support.h"

#include <stdlib.h>

static void parse(const uint8_t *file, size_t size) {
    struct hex_image image;
    struct err err;
    (void)intel_hex_recognise(file, size);
    if (!intel_hex_parse("program.hex", file, size, &image, &err))
        return;
    REQUIRE(image.size <= HEX_SPAN_LIMIT && image.filled <= image.size);
    REQUIRE((uint64_t)image.address + image.size <= UINT64_C(1) << 32);
    free(image.data);
}

/* `digits` follows a colon, in text that ends with a NUL. */
static void mend_checksum(char *digits) {
    unsigned sum = 0, last = 0;
    char *at = digits;
    for (; hex_digit(at[0]) >= 0 && hex_digit(at[1]) >= 0; at += 2) {
        sum += last;
        last = (unsigned)(hex_digit(at[0]) * 16 + hex_digit(at[1]));
    }
    if (at > digits) {
        at[-2] = "0123456789ABCDEF"[-sum >> 4 & 15];
        at[-1] = "0123456789ABCDEF"[-sum & 15];
    }
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size) {
    parse(data, size);
    struct buffer mended = { 0 };
    REQUIRE(buffer_append(&mended, data, size));
    for (size_t i = 0; i < size; i++)
        if (data[i] == ':')
            mend_checksum((char *)mended.data + i + 1);
    if (size > 0)
        parse(mended.data, size);
    buffer_free(&mended);
    return 0;
}
