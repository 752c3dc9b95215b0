/* User-flash files. The input's length chooses the options, so that it stays a plain CSV file. */
#include "csv/user_flash.h"
#include "support.h"

static void check_items(const struct user_flash *flash) {
    uint64_t end = 0;
    for (size_t i = 0; i < flash->count; i++) {
        REQUIRE(flash->items[i].offset >= end);
        end = (uint64_t)flash->items[i].offset + flash->items[i].size;
    }
    REQUIRE(end <= flash->bytes.size);
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size) {
    const struct fuzz_path path = fuzz_file("flash.csv", data, size);
    const struct user_flash_options options = { .charset = size % 5 ? NULL : "UTF-8",
                                                .alignment = 1U << size % 3,
                                                .mark = MARK_UNKNOWN };
    struct csv_file csv;
    struct user_flash flash = { 0 };
    struct err err;
    bool is_user_flash = false;
    if (csv_file_open(&csv, path.text, &err) && user_flash_detect(&csv, &is_user_flash, &err) &&
        user_flash_read(&csv, &options, &flash, NULL, &err)) {
        check_items(&flash);
        (void)user_flash_check_fit(&flash, csv.name, 64, &err);
    }
    user_flash_free(&flash);
    csv_file_close(&csv);
    return 0;
}
