/* A simulator's network.json. A network that opens must run, and open again once it is saved. */
#include "sim/folder.h"
#include "support.h"

#include <string.h>

#define RUN_US (30 * US_PER_MS)

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size) {
    fuzz_empty_folder();
    fuzz_card("32.img");
    fuzz_file("0000000000000000.eds", fuzz_eds, strlen(fuzz_eds));
    fuzz_file("network.json", data, size);
    struct err err;
    struct sim_folder *folder = sim_folder_open(fuzz_folder(), &err);
    const bool is_saved = folder && sim_folder_check_advance(folder, RUN_US, &err) &&
                          sim_folder_advance(folder, RUN_US, NULL, &err) && sim_folder_save(folder, &err);
    sim_folder_free(folder);
    if (is_saved) {
        folder = sim_folder_open(fuzz_folder(), &err);
        REQUIRE_OK(folder, &err);
        sim_folder_free(folder);
    }
    return 0;
}
