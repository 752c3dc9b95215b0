/* Preset tables. The input's length chooses the options, so that it stays a plain CSV file. */
#include "csv/table.h"
#include "support.h"

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size) {
    const struct fuzz_path path = fuzz_file("table.csv", data, size);
    const struct card_layout card = fuzz_card_layout();
    const struct card_units units = { .components[0][2] = {
                                          .scaled = true, .scale = 0.1, .offset = -40, .unit = "C" } };
    const struct table_request request = { .card = &card,
                                           .units = size % 2 ? &units : NULL,
                                           .max_address = 10000,
                                           .mark = size % 5 ? MARK_UNKNOWN : MARK_COMMA,
                                           .order = size % 7 ? ORDER_UNKNOWN : ORDER_MDY };
    struct csv_file csv;
    struct table_facts facts;
    struct err err;
    if (csv_file_open(&csv, path.text, &err)) {
        struct record_source *source = table_open(&csv, &request, &facts, NULL, &err);
        REQUIRE(!source || facts.rows <= source->layout.files[0].count);
        fuzz_drain(source, false);
    }
    csv_file_close(&csv);
    return 0;
}
