#include "plan/network_steps.h"

#include "base/quantity.h"
#include "can/tasks.h"

#include <string.h>

/* Each has one request under way, so this also bounds what waits in an adapter. */
#define WORKERS 16
/* Leaves room in an error for the hints that callers add. */
#define FAULT_TEXT_LIMIT 6000

struct work {
    network_step *step;
    struct plan_run *due[NODE_ID_MAX];
    size_t count, next;
    uint64_t timeout_us;
};

static void serve_nodes(struct bus *view, size_t number, void *context) {
    (void)number;
    struct work *work = context;
    while (work->next < work->count) {
        struct plan_run *run = work->due[work->next++];
        struct job *job = run->job;
        struct err err;
        run->job = view->job;
        run->client.bus = view;
        run->client.timeout_us = work->timeout_us;
        bus_set_filter(view, node_filter(run->client.node));
        if (!job_continues(view->job, &err) || !work->step(run, &err))
            run->failure = err;
        run->job = job;
        run->client.bus = view->parent;
    }
}

bool network_for_each(struct network *network, network_step *step,
                      bool (*is_due)(const struct network *network, const struct plan_run *run), struct err *err) {
    struct work work = { .step = step };
    for (struct plan_run *run = network->runs; run < network->runs + network->count; run++)
        if (!run->is_absent && !plan_has_failed(run) && (!is_due || is_due(network, run)))
            work.due[work.count++] = run;
    if (work.count == 0)
        return true;
    const size_t workers = work.count < WORKERS ? work.count : WORKERS;
    /* An answer may queue behind the others' requests and answers. */
    const uint64_t queue_ms = (bus_wire_time_us(network->bus, 2 * (workers - 1)) + US_PER_MS - 1) / US_PER_MS;
    work.timeout_us = network->timeout_us + queue_ms * US_PER_MS;
    return bus_run_tasks(network->bus, workers, serve_nodes, &work, err);
}

/* Lines after the first that the next fault repeats, such as what to try, are left to that one. */
static size_t length_to_show(const char *text, const char *next) {
    const size_t line = strcspn(text, "\n");
    return next && text[line] && text[line + 1] != ' ' && strcmp(text + line, next + strcspn(next, "\n")) == 0
               ? line
               : strlen(text);
}

static void list_faults(const struct plan_run *const *faulty, size_t count, struct err *err) {
    struct buffer ids = { 0 };
    for (size_t i = 0; i < count; i++)
        buffer_printf(&ids, "%s%u", i > 0 ? ", " : "", faulty[i]->node->id);
    err_format(err, faulty[0]->failure.code, "%zu nodes are at fault: %s", count, buffer_text(&ids));
    buffer_free(&ids);
    for (size_t i = 0; i < count; i++) {
        const char *text = faulty[i]->failure.text;
        const size_t length = length_to_show(text, i + 1 < count ? faulty[i + 1]->failure.text : NULL);
        if (strlen(err->text) + length > FAULT_TEXT_LIMIT) {
            err_extend(err, "... and %zu more; --node shows the fault of one.", count - i);
            return;
        }
        err_extend(err, "%.*s", (int)length, text);
    }
}

bool network_is_sound(const struct network *network, struct err *err) {
    const struct plan_run *faulty[NODE_ID_MAX];
    const struct err *common = NULL; /* what met all nodes alike, and is the fault of none */
    size_t count = 0;
    for (const struct plan_run *run = network->runs; run < network->runs + network->count; run++)
        if (run->failure.code == ERR_INTERRUPTED || run->failure.code == ERR_BUS)
            common = common ? common : &run->failure;
        else if (plan_has_failed(run))
            faulty[count++] = run;
    if (count == 1)
        *err = faulty[0]->failure;
    else if (count > 1)
        list_faults(faulty, count, err);
    if (common && count == 0) {
        *err = *common;
    } else if (common) {
        err_extend(err, "%s", common->text);
        err->code = common->code;
    }
    return !common && count == 0;
}
