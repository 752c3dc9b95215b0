#include "can/tasks.h"
#include "scripted_bus.h"

#include <criterion/criterion.h>

struct results {
    bool shields_first;
    uint32_t values[2];
    struct err errs[2];
};

static void read_device_type(struct bus *view, size_t number, void *context) {
    struct results *results = context;
    struct sdo_client client;
    sdo_client_init(&client, view, (uint8_t)(5 + number), SDO_DEFAULT_TIMEOUT_US);
    client.silence_limit = 1;
    bus_set_filter(view, node_filter(client.node));
    if (number == 0 && results->shields_first)
        job_hold(view->job);
    sdo_read_number(&client, object_at(0x1000, 0), 4, &results->values[number], &results->errs[number]);
}

static uint64_t run_two(struct results *results, const char *const *lines) {
    struct scripted_bus s;
    scripted_bus_init(&s, lines);
    cr_assert(bus_run_tasks(&s.bus, 2, read_device_type, results, &s.err));
    scripted_bus_finish(&s);
    return s.now_us;
}

Test(tasks, two_nodes_are_asked_before_either_answers) {
    struct results results = { 0 };
    const uint64_t took_us = run_two(&results, SCRIPT("> 605#4000100000000000", "> 606#4000100000000000", "+10",
                                                      "< 586#4300100006000000", "< 585#4300100005000000"));
    cr_expect_eq(results.values[0], 5);
    cr_expect_eq(results.values[1], 6);
    cr_expect_eq(took_us, 10000);
}

Test(tasks, one_silent_node_fails_only_its_own_task) {
    struct results results = { 0 };
    const uint64_t took_us = run_two(&results, SCRIPT("> 605#4000100000000000", "> 606#4000100000000000",
                                                      "< 586#4300100006000000", "> 605#8000100000000405"));
    cr_expect_eq(results.errs[0].code, ERR_TIMEOUT);
    cr_expect_eq(results.values[1], 6);
    cr_expect_eq(took_us, 1000000);
}

Test(tasks, a_signal_stops_all_but_a_task_that_holds_it_off) {
    struct results results = { .shields_first = true };
    run_two(&results, SCRIPT("> 605#4000100000000000", "> 606#4000100000000000", "!", "> 606#8000100000000008",
                             "< 585#4300100005000000"));
    cr_expect_eq(results.values[0], 5);
    cr_expect_eq(results.errs[1].code, ERR_INTERRUPTED);
}
