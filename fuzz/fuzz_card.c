/* An image is mostly zeros and checksums, so the input is a list of patches to a sound one. */
#include "base/input.h"
#include "cardfs/format.h"
#include "cardfs/image_source.h"
#include "cardfs/salvage_source.h"
#include "support.h"

#include <zlib.h>

/* From docs/card-format.md. */
enum { AT_CRC = 12, AT_CHECKED = 16, FIELDS_SIZE = 448, AT_JOURNAL_TARGETS = 4096 };
enum { KEEPS_CRCS = 1, IS_CUT = 2, AS_WHOLE_CARD = 4 };

static void patch(struct buffer *image, struct fuzz_input *input) {
    const uint32_t kind = fuzz_take(input, 1), place = fuzz_take(input, 2);
    const size_t width = 1 + kind % 4, region = kind / 4 % 4;
    const uint32_t value = fuzz_take(input, width);
    if (region == 0) {
        le_put(image->data + place % (image->size - width), width, value);
        return;
    }
    const size_t at = region == 1 ? AT_JOURNAL_TARGETS + place % 16 : place % FIELDS_SIZE;
    le_put(image->data + at, width, value);
    le_put(image->data + IMAGE_HEADER_SIZE + at, width, value);
}

static void salvage(const char *path, bool as_whole_card) {
    struct err err;
    struct card *card = card_open(path, CARD_READ, &err);
    if (!card)
        return;
    struct card_damage damage = { 0 };
    fuzz_drain(salvage_source_new(card, &damage, NULL, &err), as_whole_card);
    card_damage_free(&damage);
    card_close(card);
}

static void overwrite_first_record(const char *path) {
    struct err err;
    struct card *card = card_open(path, CARD_WRITE, &err);
    const struct record record = { .address = 1, .time = { .day = 2, .month = 3 } };
    struct record back;
    if (card && card_layout(card)->files[0].slots > 0 && card_write(card, 0, &record, &err) && card_flush(card, &err))
        REQUIRE(!card_read(card, 0, 1, 1, &back, &err) || record_equal(&record, &back));
    card_close(card);
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size) {
    static struct buffer sound;
    struct err err;
    if (sound.size == 0)
        REQUIRE_OK(input_read_raw(fuzz_card("sound.img").text, 1 << 20, &sound, &err), &err);
    struct buffer image = { 0 };
    REQUIRE(buffer_append(&image, sound.data, sound.size));

    struct fuzz_input input = { data, size };
    const uint32_t flags = fuzz_take(&input, 1), cut = fuzz_take(&input, 2);
    while (input.size > 0)
        patch(&image, &input);
    for (size_t at = 0; !(flags & KEEPS_CRCS) && at < IMAGE_HEADERS_SIZE; at += IMAGE_HEADER_SIZE)
        le_put(image.data + at + AT_CRC, 4, crc32(0, image.data + at + AT_CHECKED, IMAGE_HEADER_SIZE - AT_CHECKED));
    const struct fuzz_path path =
        fuzz_file("card.img", image.data, flags & IS_CUT && cut < image.size ? cut : image.size);
    buffer_free(&image);

    fuzz_drain(image_source_open(path.text, NULL, &err), false);
    salvage(path.text, flags & AS_WHOLE_CARD);
    overwrite_first_record(path.text);
    return 0;
}
