#include "plan/network_locate.h"

#include "can/claim.h"
#include "plan/address.h"
#include "plan/network_check.h"
#include "plan/network_steps.h"

static bool claim_ids(const struct network *network, struct err *err) {
    bool is_named[NODE_ID_MAX + 1] = { false };
    for (size_t i = 0; i < network->count; i++)
        is_named[network->runs[i].node->id] = is_named[network->runs[i].node->shared.from_id] = true;
    for (uint8_t id = 1; id <= NODE_ID_MAX; id++)
        if (is_named[id] && !bus_claim_node(network->bus, id, err))
            return false;
    return true;
}

static bool may_move(const struct plan_run *run) {
    return run->node->shared.from_id != 0 && run->node->shared.from_id != run->node->id;
}

static bool is_in_doubt(const struct network *network, const struct plan_run *run) {
    (void)network;
    return may_move(run) || run->node->shared.optional;
}

/* Silence is not yet a failure. */
static bool poll_node(struct plan_run *run, struct err *err) {
    return address_poll(&run->client, run->client.node, run->node->shared.optional, &run->is_found, err);
}

/* What answers at a node's ID is another device as long as a node that leaves this ID has not arrived. That holds
 * along a whole chain of moves. */
static void trace_chains(struct network *network) {
    for (bool has_changed = true; has_changed;) {
        has_changed = false;
        for (const struct plan_run *leaver = network->runs; leaver < network->runs + network->count; leaver++)
            for (struct plan_run *heir = network->runs; heir < network->runs + network->count; heir++)
                if (!leaver->is_found && heir->is_found && may_move(heir) &&
                    node_leaves(leaver->node, heir->node->id)) {
                    heir->is_found = false;
                    has_changed = true;
                }
    }
}

static bool is_elsewhere(const struct plan_run *run) {
    return run->client.node != run->node->id && !plan_has_failed(run);
}

/* Several nodes may name one "from_node", and only one of them can talk to it at a time. */
static const struct plan_run *first_at(const struct network *network, uint8_t id) {
    const struct plan_run *run = network->runs;
    while (run->client.node != id || run->node->id == id)
        run++;
    return run;
}

static bool asks_elsewhere(const struct network *network, const struct plan_run *run) {
    return is_elsewhere(run) && first_at(network, run->client.node) == run;
}

static bool are_rivals(const struct plan_run *a, const struct plan_run *b) {
    return a != b && a->is_found && b->is_found && (is_elsewhere(a) || is_elsewhere(b)) &&
           a->client.node == b->client.node;
}

static void refuse_rivals(struct plan_run *a, const struct plan_run *b) {
    err_format(&a->failure, ERR_UNSAFE, "the device at node %u would have to be both node %u and node %u",
               a->client.node, a->node->id, b->node->id);
    err_extend(&a->failure, "Nothing was written. Attach new devices one at a time, and name each with --node.");
}

/* Of the nodes that look for their device at the same ID as `first`, it belongs to the one whose kind it is. */
static void settle_rivalry(struct network *network, struct plan_run *first) {
    struct plan_run *rivals[NODE_ID_MAX] = { first }, *owner = NULL;
    size_t count = 1;
    for (struct plan_run *run = first + 1; run < network->runs + network->count; run++)
        if (are_rivals(first, run))
            rivals[count++] = run;
    for (size_t i = 0; count > 1 && i < count; i++) {
        struct err err;
        if (!plan_identify(rivals[i], &err))
            rivals[i]->failure = err;
        else if (!owner)
            owner = rivals[i];
        else {
            refuse_rivals(owner, rivals[i]);
            refuse_rivals(rivals[i], owner);
        }
    }
    for (size_t i = 0; owner && !plan_has_failed(owner) && i < count; i++)
        if (rivals[i]->failure.code == ERR_UNSAFE) {
            rivals[i]->failure.code = ERR_NONE;
            rivals[i]->is_found = false;
        }
}

static void report_missing(struct plan_run *run) {
    const struct plan_node *node = run->node;
    run->client.node = node->id;
    run->is_absent = node->shared.optional;
    if (run->is_absent)
        return;
    if (may_move(run))
        err_format(&run->failure, ERR_TIMEOUT, "the device for node %u is found at neither node %u nor node %u",
                   node->id, node->id, node->shared.from_id);
    else
        err_format(&run->failure, ERR_TIMEOUT, "node %u is still the device of another node of the plan", node->id);
    err_extend(&run->failure, "Check the node ID, the bit rate, the wiring and the device's power. To attach devices "
                              "one at a time, name each with --node.");
    bus_explain_silence(run->client.bus, &run->failure);
}

bool network_locate(struct network *network, struct err *err) {
    struct plan_run *const end = network->runs + network->count;
    for (struct plan_run *run = network->runs; run < end; run++) {
        sdo_client_init(&run->client, network->bus, run->node->id, network->timeout_us);
        run->is_found = !is_in_doubt(network, run); /* comparing it will tell */
    }
    /* Without every answer, no device in a chain can be told from the next. */
    if (!claim_ids(network, err) || !network_for_each(network, poll_node, is_in_doubt, err) ||
        !network_is_sound(network, err))
        return false;
    trace_chains(network);
    for (struct plan_run *run = network->runs; run < end; run++)
        if (!run->is_found && may_move(run))
            sdo_client_init(&run->client, network->bus, run->node->shared.from_id, network->timeout_us);
    if (!network_for_each(network, poll_node, asks_elsewhere, err) || !network_is_sound(network, err))
        return false;
    for (struct plan_run *run = network->runs; run < end; run++)
        if (is_elsewhere(run))
            run->is_found = first_at(network, run->client.node)->is_found;
    for (struct plan_run *run = network->runs; run < end; run++)
        settle_rivalry(network, run);
    for (struct plan_run *run = network->runs; run < end; run++)
        if (!run->is_found)
            report_missing(run);
    return true;
}
