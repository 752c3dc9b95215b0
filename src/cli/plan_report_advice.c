#include "cli/plan_report_advice.h"

#include "base/quantity.h"
#include "base/text.h"
#include "plan/address.h"

#include <inttypes.h>
#include <stdio.h>
#include <string.h>

struct node_list {
    char ids[sizeof "127, " * NODE_ID_MAX];
    size_t count;
};

static void add_node(struct node_list *list, const struct plan_run *run) {
    const size_t used = strlen(list->ids);
    (void)snprintf(list->ids + used, sizeof list->ids - used, "%s%u", list->count++ > 0 ? ", " : "", run->node->id);
}

static const char *nodes_word(const struct node_list *list) {
    return list->count == 1 ? "node" : "nodes";
}

void advise_of_erasure(const struct plan_run *run) {
    const uint64_t records = run->records_at_stake;
    const char *verb = run->only_looks ? "this would erase" : "erasing", *plural = records == 1 ? "" : "s";
    if (records > 0 && run->image)
        job_warn(run->job, "%s: %s %" PRIu64 " record%s; `canmem convert %s -o saved/` saves records beforehand",
                 text_shown(run->image).text, verb, records, plural, text_shown(run->image).text);
    else if (records > 0)
        job_warn(run->job,
                 "node %u: %s %" PRIu64 " record%s; `canmem read --node %u -o saved/` saves records beforehand",
                 run->client.node, verb, records, plural, run->client.node);
}

/* From the next power-on; 0 if it is not known. An absent node is taken to have the bus's. */
static uint32_t coming_rate(const struct plan_run *run) {
    if (run->is_absent)
        return run->client.bus->bitrate;
    if (run->node->shared.bitrate != 0)
        return run->node->shared.bitrate;
    const uint32_t stored = address_stored_bitrate(run->node->device, &run->stored);
    return stored != 0 ? stored : run->client.bus->bitrate;
}

/* Lists the nodes by their coming rate, and returns how many rates there are. */
static size_t group_by_rate(const struct network *network, struct buffer *text) {
    bool is_listed[NODE_ID_MAX] = { false };
    size_t groups = 0;
    for (size_t first = 0; first < network->count; first++) {
        const uint32_t rate = coming_rate(&network->runs[first]);
        struct node_list list = { 0 };
        if (is_listed[first] || rate == 0)
            continue;
        for (size_t i = first; i < network->count; i++)
            if (coming_rate(&network->runs[i]) == rate) {
                is_listed[i] = true;
                add_node(&list, &network->runs[i]);
            }
        buffer_printf(text, "%s%s for %s %s", groups++ > 0 ? "; " : "", format_bitrate(rate).text, nodes_word(&list),
                      list.ids);
    }
    return groups;
}

void advise_of_mixed_rates(const struct cli *cli, const struct network *network) {
    struct buffer groups = { 0 };
    if (group_by_rate(network, &groups) > 1)
        job_warn(cli->job,
                 "this plan leaves nodes at different bit rates, which cannot share a bus: %s. Give all of them the "
                 "same rate, absent ones too, before they are switched off",
                 buffer_text(&groups));
    buffer_free(&groups);
}

static bool waits_for_rate(const struct plan_run *run) {
    const uint32_t planned = run->node->shared.bitrate, now = run->client.bus->bitrate;
    bool stored_now = false;
    for (size_t i = 0; i < run->applied.count; i++)
        stored_now = stored_now || strcmp(run->applied.items[i].name, "bitrate") == 0;
    return !run->is_absent && planned != 0 && planned != now && (now != 0 || stored_now);
}

static void describe_rate_change(const struct cli *cli, const struct bus *bus, const char *rate, struct buffer *text) {
    const char *colon = strchr(cli->bus_spec, ':');
    if (bus->is_virtual && colon)
        buffer_printf(text,
                      "`canmem sim power-cycle %s`, then give commands `--bitrate %s`, or run `canmem sim set %s bus "
                      "bitrate=%s`",
                      text_shown(colon + 1).text, rate, text_shown(colon + 1).text, rate);
    else
        buffer_printf(text,
                      "set every other node to %s too, switch them all off and on, and give the next command "
                      "`--bitrate %s`",
                      rate, rate);
}

/* False if no node waits for a new rate. */
static bool advise_of_new_rate(const struct cli *cli, const struct network *network) {
    struct node_list list = { 0 };
    uint32_t rate = 0;
    for (const struct plan_run *run = network->runs; run < network->runs + network->count; run++)
        if (waits_for_rate(run)) {
            rate = run->node->shared.bitrate;
            add_node(&list, run);
        }
    if (list.count == 0)
        return false;
    struct buffer groups = { 0 }, next = { 0 };
    const bool is_mixed = group_by_rate(network, &groups) > 1;
    if (is_mixed)
        buffer_append_text(&next, "give all nodes the same bit rate, and only then switch them off and on");
    else
        describe_rate_change(cli, network->bus, format_bitrate(rate).text, &next);
    job_warn(cli->job, "%s %s %s stored %s%s, which counts from the next reset. Next: %s", nodes_word(&list), list.ids,
             list.count == 1 ? "has" : "have", is_mixed ? "a new bit rate" : "bit rate ",
             is_mixed ? "" : format_bitrate(rate).text, buffer_text(&next));
    buffer_free(&groups);
    buffer_free(&next);
    return true;
}

static bool waits_for_reset(const struct plan_run *run) {
    for (size_t i = 0; i < run->own_differences && !run->resets; i++)
        if (run->differences.items[i].needs_reset)
            return true;
    return false;
}

void advise_of_next_steps(const struct cli *cli, const struct network *network) {
    /* The power cycle for a new rate brings in the rest, and a reset of one node would take it off the bus. */
    if (advise_of_new_rate(cli, network))
        return;
    struct node_list list = { 0 };
    for (size_t i = 0; i < network->count; i++)
        if (waits_for_reset(&network->runs[i]))
            add_node(&list, &network->runs[i]);
    if (list.count > 0)
        job_note(cli->job,
                 "on %s %s, what is marked \"after a reset\" takes effect after a power cycle or `canmem nmt reset "
                 "--node %s`",
                 nodes_word(&list), list.ids, list.count == 1 ? list.ids : "ID");
}
