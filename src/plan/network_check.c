#include "plan/network_check.h"

#include "plan/cob_ids.h"
#include "plan/device.h"

#include <inttypes.h>
#include <stdlib.h>

/* The node that is planned for the ID which `node` leaves; NULL if there is none. */
static const struct plan_node *heir_of(const struct plan *plan, const struct plan_node *node) {
    for (size_t i = 0; i < plan->node_count; i++)
        if (node_leaves(node, plan->nodes[i].id))
            return &plan->nodes[i];
    return NULL;
}

static bool is_in_cycle(const struct plan *plan, const struct plan_node *node) {
    const struct plan_node *heir = heir_of(plan, node);
    for (size_t steps = 0; heir && heir != node && steps < plan->node_count; steps++)
        heir = heir_of(plan, heir);
    return heir == node;
}

/* 0 if the plan names every ID. */
static unsigned unnamed_id(const struct plan *plan) {
    bool named[NODE_ID_MAX + 1] = { false };
    for (size_t i = 0; i < plan->node_count; i++)
        named[plan->nodes[i].id] = named[plan->nodes[i].shared.from_id] = true;
    unsigned id = NODE_ID_MAX - 1; /* controllers leave the factory with the last */
    while (id > 0 && named[id])
        id--;
    return id;
}

static bool explain_cycle(const struct plan *plan, const struct plan_node *node, struct err *err) {
    const unsigned spare = unnamed_id(plan);
    err_extend(err, "These nodes trade IDs, so the bus would look the same before and after, and a second run would "
                    "trade them again.");
    if (spare == 0)
        return err_hint(err, "Move one of them to a free ID first, with a plan of its own.");
    return err_hint(err,
                    "Move one to a free ID first, with a plan that has \"node\": %u, \"from_node\": %u. Then give "
                    "node %u \"from_node\": %u here.",
                    spare, node->shared.from_id, node->id, spare);
}

/* Who is at an ID that one node leaves and another takes shows only in which of the two has arrived. So both must be
 * there, and be looked for. `only` is the node that --node picks, or 0. */
static bool check_move(const struct plan *plan, const struct plan_node *node, uint8_t only, struct err *err) {
    const struct plan_node *heir = heir_of(plan, node);
    if (!heir)
        return true;
    const bool heir_stays = heir->shared.from_id == 0 || heir->shared.from_id == heir->id;
    if (heir_stays && heir->device->model != node->device->model) /* what the device is tells whose it is */
        return true;
    const bool is_cycle = is_in_cycle(plan, node), is_optional = node->shared.optional || heir->shared.optional;
    if (!heir_stays && !is_cycle && !is_optional && only != node->id && only != heir->id)
        return true;
    (void)json_fail(node->file, json_member(node->source, "from_node"), err, "node %u is also planned at %s", heir->id,
                    json_place(heir->file, json_member(heir->source, "node")).text);
    if (heir_stays)
        return err_hint(err,
                        "That device would be taken for node %u. Remove this \"from_node\", or give the other node "
                        "one that says where its device is now.",
                        node->id);
    if (is_cycle)
        return explain_cycle(plan, node, err);
    return err_hint(err,
                    "One device could be taken for the other unless both are found, so %s. Once they have moved, "
                    "remove their \"from_node\".",
                    is_optional ? "neither can be \"optional\"" : "--node cannot pick one");
}

struct sender {
    struct transmitted_id id;
    const struct plan_node *node;
    size_t position;
};

struct senders {
    struct sender *items;
    size_t count;
};

static bool add_senders(struct senders *senders, const struct plan_node *node, struct err *err) {
    struct transmitted_id *ids = NULL;
    size_t count = 0;
    bool ok = plan_transmitted_ids(node, &ids, &count, err);
    for (size_t i = 0; ok && i < count; i++) {
        struct sender *items = array_grow(senders->items, senders->count, sizeof *items);
        ok = items || err_no_memory(err);
        if (!ok)
            break;
        items[senders->count] = (struct sender){ .id = ids[i], .node = node, .position = senders->count };
        senders->items = items;
        senders->count++;
    }
    free(ids);
    return ok;
}

/* Among equal identifiers those that the plan gives come first, so that the first is part of the worst clash. */
static int compare_senders(const void *left, const void *right) {
    const struct sender *a = left, *b = right;
    if (a->id.id != b->id.id)
        return a->id.id < b->id.id ? -1 : 1;
    if (a->id.is_explicit != b->id.is_explicit)
        return a->id.is_explicit ? -1 : 1;
    return a->position < b->position ? -1 : a->position > b->position;
}

static void describe_clash(const struct sender *a, const struct sender *b, struct err *err) {
    (void)json_fail(a->node->file, a->id.source, err,
                    "node %u's %s has identifier 0x%03" PRIX32 ", and so has node %u's %s%s, at %s", a->node->id,
                    a->id.name, a->id.id & FRAME_EXTENDED_ID_MAX, b->node->id, b->id.name,
                    b->id.is_explicit ? "" : " by default", json_place(b->node->file, b->id.source).text);
}

/* Two defaults get only a warning, since the devices may no longer have them. One node's frames cannot collide. */
static bool check_senders(const struct senders *senders, struct job *job, struct err *err) {
    size_t first = 0;
    bool has_warned = false;
    for (size_t i = 1; i < senders->count; i++) {
        const struct sender *a = &senders->items[first], *b = &senders->items[i];
        if (a->id.id != b->id.id) {
            first = i;
            has_warned = false;
        } else if (a->node != b->node && a->id.is_explicit) {
            describe_clash(a, b, err);
            return err_hint(err, "Their frames would collide. Give one of them another identifier, or switch it off.");
        } else if (!has_warned && (a->node != b->node || a->id.is_explicit)) {
            struct err doubt;
            describe_clash(a, b, &doubt);
            job_warn(job, "%s", doubt.text);
            has_warned = true;
        }
    }
    return true;
}

static bool check_identifiers(const struct plan *plan, struct err *err) {
    struct senders senders = { 0 };
    bool ok = true;
    for (size_t i = 0; ok && i < plan->node_count; i++)
        ok = add_senders(&senders, &plan->nodes[i], err);
    if (ok && senders.count > 0) {
        qsort(senders.items, senders.count, sizeof *senders.items, compare_senders);
        ok = check_senders(&senders, plan->job, err);
    }
    free(senders.items);
    return ok;
}

bool network_bind(struct plan *plan, uint8_t id, bool only, struct err *err) {
    if (plan->node_count == 1)
        return plan_bind(plan, id, only, err) && check_identifiers(plan, err);
    for (size_t i = 0; i < plan->node_count; i++)
        if (!check_move(plan, &plan->nodes[i], only ? id : 0, err))
            return false;
    return check_identifiers(plan, err) && plan_bind(plan, id, only, err);
}
