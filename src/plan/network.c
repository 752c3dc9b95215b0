#include "plan/network.h"

#include "base/quantity.h"
#include "plan/address.h"
#include "plan/network_locate.h"
#include "plan/network_steps.h"

static bool compare(struct plan_run *run, struct err *err) {
    return plan_compare(run, err) && (run->only_looks || plan_permit(run, err));
}

static void explain_silence(struct plan_run *run) {
    const uint32_t bitrate = run->node->shared.bitrate;
    if (run->failure.code == ERR_TIMEOUT && bitrate != 0 && bitrate != run->client.bus->bitrate)
        err_extend(&run->failure, "If the device has taken on the plan's bit rate, add `--bitrate %s`.",
                   format_bitrate(bitrate).text);
}

bool network_compare(struct network *network, struct err *err) {
    if (!network_locate(network, err) || !network_for_each(network, compare, NULL, err))
        return false;
    for (size_t i = 0; i < network->count; i++)
        explain_silence(&network->runs[i]);
    return network_is_sound(network, err);
}

static bool take_step(struct network *network, network_step *step, struct err *err) {
    return network_for_each(network, step, NULL, err) && network_is_sound(network, err);
}

/* An ID is not even stored while another device has it, since a power cut would then bring up both with it. */
static bool can_move(const struct network *network, const struct plan_run *run) {
    for (size_t i = 0; i < network->count; i++)
        if (network->runs[i].client.node == run->node->id)
            return false;
    return true;
}

static bool any_can_move(const struct network *network) {
    for (size_t i = 0; i < network->count; i++)
        if (can_move(network, &network->runs[i]))
            return true;
    return false;
}

static bool move_all(struct network *network, struct err *err) {
    while (any_can_move(network))
        if (!network_for_each(network, plan_move, can_move, err) || !network_is_sound(network, err))
            return false;
    return true;
}

/* Once one node has stored its rate, a signal must not keep the others from theirs. */
static bool store_bitrates(struct network *network, struct err *err) {
    if (!job_continues(network->bus->job, err))
        return false;
    job_hold(network->bus->job);
    const bool ok = take_step(network, address_store_bitrate, err);
    job_release(network->bus->job);
    return ok || err_hint(err, "Keep the other nodes switched on: some may have stored the new bit rate.");
}

bool network_apply(struct network *network, struct err *err) {
    return take_step(network, plan_write, err) && move_all(network, err) && store_bitrates(network, err) &&
           take_step(network, plan_start, err);
}
