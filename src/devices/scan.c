#include "devices/scan.h"

#include "can/tasks.h"
#include "devices/cp240/objects.h"
#include "sdo_client/optional.h"
#include "sdo_client/roll_call.h"

#include <stdlib.h>

/* A scan is to be quick, and a name that it misses does no harm. */
#define SILENCE_LIMIT 2
/* Few enough requests at once for the queue of any adapter. */
#define WORKERS 16
#define OWN_NODE_ID 0x100B

struct survey {
    struct scan *scan;
    struct roll_call call;
    uint64_t timeout_us;
    size_t next;
};

static bool ask_own_id(struct sdo_client *client, struct scanned_node *found) {
    uint32_t id = 0;
    if (found->identity.model != DEVICE_CP240 || found->node <= CP240_SECOND_CHANNEL)
        return true;
    if (!sdo_read_optional_number(client, object_at(OWN_NODE_ID, 0), sizeof id, &id, NULL, &found->err))
        return false;
    if (id + CP240_SECOND_CHANNEL == found->node)
        found->channel_of = (uint8_t)id;
    return true;
}

static bool ask_node(struct sdo_client *client, unsigned answers, struct scanned_node *found) {
    if (answers > 1 && !device_has_twin(client, &found->has_twin, &found->err))
        return false;
    if (answers == 0 || found->has_twin)
        return true;
    found->is_identified = device_identify(client, &found->identity, &found->err);
    return found->is_identified && device_read_identity_object(client, &found->identity_object, &found->err) &&
           ask_own_id(client, found);
}

static void drop_second_channels(struct scan *scan, const struct roll_call *call) {
    size_t kept = 0;
    for (size_t i = 0; i < scan->count; i++) {
        const uint8_t owner = scan->nodes[i].channel_of;
        /* A heartbeat on that ID is from another device, which may be stopped. */
        if (owner == 0 || !roll_call_has(call, owner) || scan->nodes[i].state != NMT_UNKNOWN)
            scan->nodes[kept++] = scan->nodes[i];
    }
    scan->count = kept;
}

static void survey_nodes(struct bus *view, size_t number, void *context) {
    (void)number;
    struct survey *survey = context;
    while (survey->next < survey->scan->count) {
        struct scanned_node *found = &survey->scan->nodes[survey->next++];
        struct sdo_client client;
        sdo_client_init(&client, view, found->node, survey->timeout_us);
        bus_set_filter(view, node_filter(found->node));
        client.silence_limit = SILENCE_LIMIT;
        if (ask_node(&client, survey->call.answers[found->node], found))
            found->err.code = ERR_NONE;
    }
}

/* An empty bus is a result, unless the bus knows better. */
static bool check_silence(struct bus *bus, struct err *err) {
    err_format(err, ERR_TIMEOUT, "no node answers");
    bus_explain_silence(bus, err);
    return err->code == ERR_TIMEOUT;
}

bool scan_run(struct bus *bus, uint64_t timeout_us, struct scan *scan, struct err *err) {
    struct survey survey = { .scan = scan, .timeout_us = timeout_us };
    *scan = (struct scan){ .nodes = calloc(NODE_ID_MAX, sizeof *scan->nodes) };
    if (!scan->nodes)
        return err_no_memory(err);
    if (!roll_call_run(bus, timeout_us, &survey.call, err))
        return false;
    for (uint8_t node = 1; node <= NODE_ID_MAX; node++)
        if (roll_call_has(&survey.call, node))
            scan->nodes[scan->count++] = (struct scanned_node){ .node = node, .state = survey.call.states[node] };
    if (scan->count == 0)
        return check_silence(bus, err);
    const size_t workers = scan->count < WORKERS ? scan->count : WORKERS;
    survey.timeout_us += bus_wire_time_us(bus, 2 * workers); /* an answer may queue behind the others' */
    if (!bus_run_tasks(bus, workers, survey_nodes, &survey, err))
        return false;
    for (size_t i = 0; i < scan->count; i++)
        if (scan->nodes[i].err.code == ERR_BUS || scan->nodes[i].err.code == ERR_IO) {
            *err = scan->nodes[i].err;
            return false;
        }
    drop_second_channels(scan, &survey.call);
    return job_continues(bus->job, err);
}

void scan_free(struct scan *scan) {
    free(scan->nodes);
}
