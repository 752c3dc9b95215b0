/* Plans and DCFs. */
#include "plan/plan.h"
#include "support.h"

/* The linker puts this in the place of eds_load, so that no path in a plan is ever opened. */
bool load_fixed_eds(const char *path, struct eds *eds, struct job *job, struct err *err) __asm__("__wrap_eds_load");

bool load_fixed_eds(const char *path, struct eds *eds, struct job *job, struct err *err) {
    return eds_parse(path, fuzz_eds, eds, job, err);
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size) {
    const struct fuzz_path path = fuzz_file("plan.json", data, size);
    struct err err;
    struct plan *plan = plan_load(path.text, NULL, &err);
    if (plan) {
        REQUIRE(plan->node_count >= 1);
        (void)plan_bind(plan, 32, false, &err);
    }
    plan_free(plan);
    return 0;
}
