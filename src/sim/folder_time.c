/* Letting time pass in a network that no host is attached to. */
#include "base/civil_time.h"
#include "sim/folder.h"

#define EVENTS_PER_REPORT 4096

void sim_folder_finish_booting(struct sim_folder *folder) {
    uint64_t booted_us = folder->network.now_us;
    for (size_t i = 0; i < folder->node_count; i++)
        if (folder->nodes[i]->boot_end_us > booted_us)
            booted_us = folder->nodes[i]->boot_end_us;
    sim_network_run_until(&folder->network, booted_us);
    sim_network_settle(&folder->network);
}

bool sim_folder_check_advance(const struct sim_folder *folder, uint64_t span_us, struct err *err) {
    const int year = civil_from_us(sim_network_civil_us(&folder->network) + (int64_t)span_us).year;
    return year <= SIM_LAST_YEAR ||
           err_set(err, ERR_INPUT, "that would take the clock to the year %d, and it ends with %d", year,
                   SIM_LAST_YEAR);
}

bool sim_folder_advance(struct sim_folder *folder, uint64_t span_us, struct job *job, struct err *err) {
    struct sim_network *network = &folder->network;
    const uint64_t start_us = network->now_us;
    bool has_more = true;
    while (has_more) {
        if (!job_continues(job, err))
            return false;
        for (unsigned i = 0; has_more && i < EVENTS_PER_REPORT; i++)
            has_more = sim_network_step(network, start_us + span_us);
        if (!sim_network_check(network, err))
            return false;
        job_progress(job, "Running", "s", (network->now_us - start_us) / US_PER_S, span_us / US_PER_S);
    }
    return true;
}
