#include "plan/plan.h"

#include "base/bytes.h"
#include "base/quantity.h"
#include "plan/dcf.h"
#include "plan/eds_device.h"
#include "plan/paths.h"
#include "plan/plan_values.h"

#include <inttypes.h>
#include <stdlib.h>

static const struct plan_device *const devices[] = { &cr3101_plan_device, &cr2512_plan_device,
                                                     &co401memory1_plan_device, &cp240_plan_device };

static const char *const network_keys[] = { "nodes", "version", "$schema", NULL };
static const char *const node_keys[] = { "node",     "device", "from_node", "bitrate", "start",   "guarding", "objects",
                                         "optional", "eds",    "heartbeat", "version", "$schema", NULL };

const struct plan_device *plan_device_for(enum device_model model) {
    for (size_t i = 0; i < COUNT_OF(devices); i++)
        if (devices[i]->model == model)
            return devices[i];
    return NULL;
}

/* Comes before the keys are checked, since a newer plan may have keys that we do not know. */
static bool parse_header(const struct json_file *file, const cJSON *object, struct err *err) {
    const cJSON *item = json_member(object, "version");
    uint32_t version = PLAN_VERSION;
    const char *schema = NULL;
    if (!json_unsigned(file, item, 1, UINT32_MAX, &version, err))
        return false;
    if (version > PLAN_VERSION)
        return json_fail(file, item, err, "plan version %" PRIu32 " needs a newer canmem; this one reads version %d",
                         version, PLAN_VERSION);
    return json_text(file, json_member(object, "$schema"), &schema, err);
}

/* A key that several devices have, such as "tpdos", does not tell which is meant. */
static bool is_distinctive(const char *name) {
    size_t owners = 0;
    for (size_t i = 0; i < COUNT_OF(devices); i++)
        for (const char *const *key = devices[i]->keys; *key; key++)
            owners += text_equal_nocase(*key, name);
    return owners == 1;
}

static bool choose_device_by_keys(struct plan_node *node) {
    for (size_t i = 0; i < COUNT_OF(devices); i++)
        for (const char *const *key = devices[i]->keys; *key; key++)
            if (json_member(node->source, *key) && is_distinctive(*key)) {
                node->device = devices[i];
                return true;
            }
    return false;
}

/* A mistyped key is the likelier fault, so it is reported first. */
static bool refuse_unknown_device(const struct plan_node *node, struct err *err) {
    return json_check_object(node->file, node->source, node_keys, devices[0]->keys, err) &&
           json_fail(node->file, node->source, err,
                     "say what the node is, as in \"device\": \"%s\" or \"eds\": \"drive.eds\"",
                     device_model_name(devices[0]->model));
}

/* A built-in device keeps its own rules and dictionary, whatever a file says of it. */
static bool describe_built_in(struct plan_node *node, struct err *err) {
    if (node->device == &eds_plan_device)
        return true;
    eds_free(&node->description);
    node->description = (struct eds){ 0 };
    device_driver(node->device->model)->describe(&node->description.dictionary);
    return !node->description.dictionary.failed || err_no_memory(err);
}

static bool load_description(struct plan_node *node, const char *path, struct job *job, struct err *err) {
    if (!eds_load(path, &node->description, job, err))
        return false;
    node->device = plan_device_described_by(&node->description);
    return true;
}

static bool parse_eds_key(const struct plan *plan, struct plan_node *node, const cJSON *item, struct err *err) {
    const char *name = NULL;
    if (json_member(node->source, "device"))
        return json_fail(node->file, item, err, "give either \"device\" or \"eds\"; a built-in device needs no EDS");
    if (!json_text(node->file, item, &name, err))
        return false;
    /* What is odd in a file is said once, however many nodes it describes. */
    struct job *job = plan->job;
    for (const struct plan_node *other = plan->nodes; other < node; other++)
        if (cJSON_Compare(json_member(other->source, "eds"), item, true))
            job = NULL;
    struct buffer path = { 0 };
    const bool ok = path_beside(plan->path, name, &path) ? load_description(node, buffer_text(&path), job, err)
                                                         : err_no_memory(err);
    buffer_free(&path);
    if (!ok && err->code == ERR_IO)
        err->code = ERR_INPUT;
    return ok || json_blame(node->file, item, err);
}

static bool parse_device(const struct plan *plan, struct plan_node *node, struct err *err) {
    const cJSON *item = json_member(node->source, "device"), *eds = json_member(node->source, "eds");
    if (eds)
        return parse_eds_key(plan, node, eds, err);
    if (!item)
        return choose_device_by_keys(node) || (plan->eds_path ? load_description(node, plan->eds_path, plan->job, err)
                                                              : refuse_unknown_device(node, err));
    const char *names[COUNT_OF(devices) + 1] = { 0 };
    for (size_t i = 0; i < COUNT_OF(devices); i++)
        names[i] = device_model_name(devices[i]->model);
    size_t position = 0;
    if (!json_word(node->file, item, names, &position, err))
        return false;
    node->device = devices[position];
    return true;
}

static bool parse_node(struct plan *plan, const cJSON *object, struct err *err) {
    const struct json_file *file = &plan->file;
    struct plan_node *node = &plan->nodes[plan->node_count++];
    *node = (struct plan_node){ .file = file, .source = object };
    uint32_t id = 0;
    if (!parse_header(file, object, err) || !parse_device(plan, node, err) || !describe_built_in(node, err) ||
        !json_check_object(file, object, node_keys, node->device->keys, err) ||
        !json_unsigned(file, json_member(object, "node"), 1, NODE_ID_MAX, &id, err))
        return false;
    node->id = (uint8_t)id;
    for (const struct plan_node *other = plan->nodes; other < node; other++)
        if (id != 0 && other->id == id)
            return json_fail(file, json_member(object, "node"), err, "node %" PRIu32 " is planned already at %s", id,
                             json_place(file, other->source).text);
    node->wishes = calloc(1, node->device->wishes_size);
    return node->wishes
               ? node_keys_parse(node, err) && node_keys_parse_objects(node, err) && node->device->parse(node, err)
               : err_no_memory(err);
}

static bool parse_plan(struct plan *plan, struct err *err) {
    const struct json_file *file = &plan->file;
    const cJSON *list = json_member(file->root, "nodes");
    if (!list)
        return parse_node(plan, file->root, err);

    if (!parse_header(file, file->root, err) || !json_check_object(file, file->root, network_keys, NULL, err) ||
        !json_check_list(file, list, NODE_ID_MAX, err))
        return false;
    if (!list->child)
        return json_fail(file, list, err, "the list is empty");
    for (const cJSON *item = list->child; item; item = item->next) {
        if (!parse_node(plan, item, err))
            return false;
        if (list->child->next && !json_member(item, "node"))
            return json_fail(file, item, err, "\"node\" is missing, which a plan for several nodes needs");
    }
    return true;
}

static bool take_dcf(struct plan *plan, struct plan_node *node, struct eds *dcf, struct err *err) {
    if (!dcf_outline(dcf, node->device, &plan->file, plan->job, err))
        return false;
    node->source = plan->file.root;
    node->id = dcf->node_id;
    node->wishes = calloc(1, node->device->wishes_size);
    return node->wishes
               ? describe_built_in(node, err) && dcf_add_values(node, dcf, err) && node->device->parse(node, err)
               : err_no_memory(err);
}

static bool parse_dcf(struct plan *plan, const char *text, struct err *err) {
    struct plan_node *node = &plan->nodes[plan->node_count++];
    *node = (struct plan_node){ .file = &plan->file };
    plan->is_dcf = true;
    if (!eds_parse(plan->file.name, text, &node->description, plan->job, err))
        return false;
    node->device = plan_device_described_by(&node->description);
    if (node->device == &eds_plan_device)
        return take_dcf(plan, node, &node->description, err);
    struct eds dcf = node->description;
    node->description = (struct eds){ 0 };
    const bool ok = take_dcf(plan, node, &dcf, err);
    eds_free(&dcf);
    return ok;
}

static bool parse_file(struct plan *plan, struct buffer *text, struct err *err) {
    plan->nodes = calloc(NODE_ID_MAX, sizeof *plan->nodes);
    if (!plan->nodes)
        return err_no_memory(err);
    if (dcf_recognise(buffer_text(text)))
        return parse_dcf(plan, buffer_text(text), err);
    if (text->size > PLAN_SIZE_LIMIT)
        return err_set(err, ERR_INPUT, "%s is larger than the limit of %s for a plan", text_shown(plan->file.name).text,
                       format_size(PLAN_SIZE_LIMIT).text);
    return json_parse(&plan->file, text, err) && parse_plan(plan, err);
}

struct plan *plan_load(const char *path, struct job *job, struct err *err) {
    return plan_load_described(path, NULL, job, err);
}

struct plan *plan_load_described(const char *path, const char *eds_path, struct job *job, struct err *err) {
    struct plan *plan = calloc(1, sizeof *plan);
    if (!plan) {
        (void)err_no_memory(err);
        return NULL;
    }
    *plan = (struct plan){ .path = path, .eds_path = eds_path, .job = job };
    struct buffer text = { 0 };
    const bool ok = json_read(&plan->file, path, EDS_SIZE_LIMIT, &text, err) && parse_file(plan, &text, err);
    buffer_free(&text);
    if (ok)
        return plan;
    plan_free(plan);
    return NULL;
}

static void release_node(struct plan_node *node) {
    eds_free(&node->description);
    free(node->wishes);
    plan_values_free(&node->shared);
}

void plan_free(struct plan *plan) {
    if (!plan)
        return;
    for (size_t i = 0; i < plan->node_count; i++)
        release_node(&plan->nodes[i]);
    free(plan->nodes);
    json_free(&plan->file);
    free(plan);
}

static bool keep_only(struct plan *plan, uint8_t id, struct err *err) {
    size_t kept = 0;
    while (kept < plan->node_count && plan->nodes[kept].id != id)
        kept++;
    if (kept == plan->node_count)
        return json_fail(&plan->file, json_member(plan->nodes[0].source, "node"), err,
                         "the plan has no node %u, which --node asks for; leave out one of the two", id);
    for (size_t i = 0; i < plan->node_count; i++)
        if (i != kept)
            release_node(&plan->nodes[i]);
    plan->nodes[0] = plan->nodes[kept];
    plan->node_count = 1;
    return true;
}

bool plan_bind(struct plan *plan, uint8_t id, bool only, struct err *err) {
    if (plan->nodes[0].id == 0 || (plan->is_dcf && only))
        plan->nodes[0].id = id;
    if (only && !keep_only(plan, id, err))
        return false;
    for (size_t i = 0; i < plan->node_count; i++)
        if (!node_keys_bind(&plan->nodes[i], err) || !plan->nodes[i].device->check(&plan->nodes[i], plan->job, err))
            return false;
    return true;
}
