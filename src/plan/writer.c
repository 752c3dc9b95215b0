#include "plan/writer.h"

#include "plan/device.h"
#include "sdo_client/nmt_state.h"

/* Only the first of these says that the state is the cause, but devices use all of them for it. */
#define REFUSED_IN_THIS_STATE 0x08000022U
#define REFUSED_TO_STORE 0x08000020U
#define REFUSED_ACCESS 0x06010000U

static bool may_be_for_state(const struct err *err) {
    return err->code == ERR_ABORTED && (err->sdo_abort == REFUSED_IN_THIS_STATE || err->sdo_abort == REFUSED_TO_STORE ||
                                        err->sdo_abort == REFUSED_ACCESS);
}

static bool pause_node(struct plan_writer *writer, const struct err *refusal) {
    struct sdo_client *client = &writer->run->client;
    struct nmt_finding finding;
    struct err unreported; /* the refusal says more */
    if (!nmt_find_state(client, &finding, &unreported))
        return false;
    writer->was_running = finding.state == NMT_OPERATIONAL;
    writer->has_paused =
        writer->was_running || (finding.state == NMT_UNKNOWN && refusal->sdo_abort == REFUSED_IN_THIS_STATE);
    if (writer->has_paused)
        job_note(writer->run->job, "node %u refuses a write while it runs, so it is pre-operational meanwhile",
                 client->node);
    return writer->has_paused && nmt_bring_to_state(client, NMT_PRE_OPERATIONAL, &unreported);
}

bool writer_apply(struct plan_writer *writer, const struct change *change, struct err *err) {
    struct plan_run *run = writer->run;
    if (change_apply(&run->client, change, &run->applied, err))
        return true;
    if (!run->node->device->is_strict || writer->has_paused || !may_be_for_state(err) || !pause_node(writer, err) ||
        !change_apply(&run->client, change, &run->applied, err))
        return false;
    /* The pause made a difference, so the node was not pre-operational before it. */
    writer->was_running = true;
    return true;
}

bool writer_finish(struct plan_writer *writer, bool ok, struct err *err) {
    struct plan_run *run = writer->run;
    struct err later;
    if (!writer->has_paused ||
        (writer->was_running && nmt_bring_to_state(&run->client, NMT_OPERATIONAL, ok ? err : &later)))
        return ok;
    job_warn(run->job,
             "node %u may be left pre-operational; if it was running, start it with `canmem nmt start --node %u`",
             run->client.node, run->client.node);
    return false;
}
