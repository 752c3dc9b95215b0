/* EDS and DCF files. What is read must survive being written and read again. */
#include "base/buffer.h"
#include "canopen/eds/eds.h"
#include "support.h"

#include <stdlib.h>

/* Compact arrays can expand to more than may be read back. */
#define ROUND_TRIP_ENTRIES 2000

static void check_round_trip(const struct eds *eds) {
    struct buffer text = { 0 };
    struct eds again = { 0 };
    struct err err;
    REQUIRE(eds_write(eds, "again.eds", &text));
    REQUIRE_OK(eds_parse("again.eds", buffer_text(&text), &again, NULL, &err), &err);
    for (size_t i = 0; i < eds->dictionary.count; i++) {
        const struct dictionary_entry *entry = &eds->dictionary.entries[i];
        const struct dictionary_entry *twin = dictionary_find(&again.dictionary, entry->object);
        REQUIRE(twin);
        REQUIRE(twin->type == entry->type && twin->access == entry->access);
        REQUIRE(!entry->initial.given || twin->initial.bits == entry->initial.bits);
    }
    eds_free(&again);
    buffer_free(&text);
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size) {
    struct eds eds = { 0 };
    struct eds_report report = { 0 };
    struct err err;
    if (eds_check(fuzz_file("device.eds", data, size).text, &eds, &report, &err) &&
        eds.dictionary.count <= ROUND_TRIP_ENTRIES)
        check_round_trip(&eds);
    free(report.findings);
    eds_free(&eds);
    return 0;
}
