#include "plan/run.h"

#include "plan/device.h"

#include <stdlib.h>

bool plan_compare(struct plan_run *run, struct err *err) {
    const struct plan_device *device = run->node->device;
    run->state = calloc(1, device->state_size);
    if (!run->state)
        return err_no_memory(err);
    return device_require(&run->client, device->model, err) && device->compare(run, err);
}

bool plan_permit(const struct plan_run *run, struct err *err) {
    return run->differences.count == 0 || run->node->device->permit(run, err);
}

bool plan_apply(struct plan_run *run, struct err *err) {
    struct job *job = run->client.bus->job;
    if (run->differences.count == 0)
        return true;
    if (!job_continues(job, err))
        return false;
    job_hold(job);
    const bool ok = run->node->device->apply(run, err);
    job_release(job);
    return ok;
}

void plan_run_release(struct plan_run *run) {
    change_list_free(&run->differences);
    change_list_free(&run->applied);
    free(run->state);
    run->state = NULL;
}
