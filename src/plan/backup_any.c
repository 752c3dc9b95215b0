#include "plan/backup_any.h"

#include "base/bytes.h"
#include "can/tasks.h"
#include "devices/recovery.h"
#include "devices/scan.h"
#include "plan/backup.h"
#include "plan/cob_ids.h"
#include "plan/json_write.h"
#include "plan/paths.h"
#include "plan/snapshot.h"

#include <inttypes.h>
#include <stdlib.h>

/* Past this, a JSON number is not exact in other programs. */
#define EXACT_NUMBER_BYTES 6

static cJSON *spell_text(const struct dictionary_entry *entry) {
    char *text = malloc(TEXT_CAPACITY(entry->configured_size));
    if (text)
        text_from_cp1252(entry->configured_bytes, entry->configured_size, text);
    cJSON *item = text ? cJSON_CreateString(text) : NULL;
    free(text);
    return item;
}

static cJSON *spell(const struct dictionary_entry *entry) {
    const struct value_type *type = entry->type;
    const struct object object = entry->object;
    if (type->kind == VALUE_STRING)
        return spell_text(entry);
    const bool hex =
        type->kind == VALUE_UNSIGNED &&
        (is_cob_id_object(object) || (object.sub > 0 && (is_pdo_mapping(object.index) || object.index == 0x1016)));
    uint8_t bytes[sizeof entry->configured.bits];
    le_put(bytes, sizeof bytes, entry->configured.bits);
    struct buffer text = { 0 };
    if (entry->configured.plus_node_id)
        buffer_printf(&text, "$NODEID+0x%" PRIX64, entry->configured.bits);
    else if (type->size > 0)
        value_format(type, bytes, type->size, hex, &text);
    else
        value_format(type, entry->configured_bytes, entry->configured_size, false, &text);
    const bool is_number = !hex && !entry->configured.plus_node_id && type->kind != VALUE_REAL && type->size > 0 &&
                           type->size <= EXACT_NUMBER_BYTES;
    cJSON *item = NULL;
    if (!text.failed)
        item = is_number ? cJSON_CreateRaw(buffer_text(&text)) : cJSON_CreateString(buffer_text(&text));
    buffer_free(&text);
    return item;
}

static cJSON *plan_of_snapshot(const struct eds *dcf, const char *eds_path, struct err *err) {
    struct plan_backup backup = { .plan = cJSON_CreateObject() };
    backup_add_number(&backup, backup.plan, "version", PLAN_VERSION);
    backup_add_text(&backup, backup.plan, "eds", eds_path);
    backup_add_number(&backup, backup.plan, "node", dcf->node_id);
    backup.objects = backup_add(&backup, backup.plan, "objects", cJSON_CreateObject());
    for (size_t i = 0; i < dcf->dictionary.count; i++) {
        const struct dictionary_entry *entry = &dcf->dictionary.entries[i];
        /* The identity is there for a DCF. In a plan it would tie the replacement to one serial number. */
        if (entry->configured.given && entry->object.index != 0x1000 && entry->object.index != 0x1018)
            backup_add_object(&backup, entry->object, spell(entry));
    }
    if (!backup.failed)
        return backup.plan;
    cJSON_Delete(backup.plan);
    (void)err_no_memory(err);
    return NULL;
}

static cJSON *back_up_described(struct sdo_client *client, const struct library_file *file,
                                const struct node_identity *identity, const char *plan_path, struct err *err) {
    struct eds dcf = { 0 };
    struct buffer path = { 0 };
    const bool ok = path_seen_from(plan_path, file->path, &path, err) &&
                    eds_require_fit(&file->eds, client, identity, err) &&
                    snapshot_take(client, &eds_plan_device, &file->eds, identity, &dcf, err);
    cJSON *plan = ok ? plan_of_snapshot(&dcf, buffer_text(&path), err) : NULL;
    buffer_free(&path);
    eds_free(&dcf);
    return plan;
}

/* One file that the user names for one node needs no evidence. */
static const struct library_file *choose_file(const struct sdo_client *client, const struct library *library,
                                              const struct node_identity *identity, struct err *err) {
    if (library->count == 1 && library->files->is_named)
        return library->files;
    const struct library_file *file = library_match(library, client, identity);
    if (!file)
        err_format(err, ERR_UNSAFE,
                   "node %u (\"%s\") is no device that plans cover by themselves; name its description with --eds FILE",
                   client->node, text_shown(identity->basic.name).text);
    return file;
}

static bool write_plan(cJSON *plan, struct buffer *text, struct err *err) {
    const bool ok = plan && (json_write(plan, text) || err_no_memory(err));
    cJSON_Delete(plan);
    return ok;
}

bool backup_plan(struct sdo_client *client, const struct backup_request *request, struct buffer *text,
                 struct err *err) {
    struct node_identity identity;
    if (!node_identity_read(client, &identity, err))
        return false;
    const struct plan_device *device = plan_device_for(identity.basic.model);
    if (device)
        return write_plan(plan_back_up(client, device, err), text, err);
    const struct library_file *file = choose_file(client, request->library, &identity, err);
    return file && write_plan(back_up_described(client, file, &identity, request->path, err), text, err);
}

bool backup_dcf(struct sdo_client *client, const struct backup_request *request, struct buffer *text, struct err *err) {
    struct node_identity identity;
    if (!node_identity_read(client, &identity, err))
        return false;
    const struct plan_device *device = plan_device_for(identity.basic.model);
    struct eds built_in = { 0 }, dcf = { 0 };
    bool ok = true;
    if (device) {
        device_warn_if_unrestored(client);
        device_driver(device->model)->describe(&built_in.dictionary);
        text_copy(built_in.product_name, sizeof built_in.product_name, device_model_name(device->model));
        for (size_t i = 0; i < device->bitrate_count && i < COUNT_OF(built_in.bitrates); i++)
            built_in.bitrates[i] = device->bitrates[i];
        ok = built_in.dictionary.failed ? err_no_memory(err)
                                        : snapshot_take(client, device, &built_in, &identity, &dcf, err);
    } else {
        const struct library_file *file = choose_file(client, request->library, &identity, err);
        ok = file && eds_require_fit(&file->eds, client, &identity, err) &&
             snapshot_take(client, &eds_plan_device, &file->eds, &identity, &dcf, err);
    }
    ok = ok && (eds_write(&dcf, path_file_name(request->path, "backup.dcf"), text) || err_no_memory(err));
    eds_free(&built_in);
    eds_free(&dcf);
    return ok;
}

struct network_backup {
    const struct backup_request *request;
    uint64_t timeout_us;
    struct scan scan; /* a node's error goes into its entry */
    cJSON *plans[NODE_ID_MAX];
};

static void back_up_node(struct bus *view, size_t number, void *context) {
    struct network_backup *network = context;
    struct scanned_node *node = &network->scan.nodes[number];
    struct sdo_client client;
    sdo_client_init(&client, view, node->node, network->timeout_us);
    struct node_identity identity;
    if (!node_identity_read(&client, &identity, &node->err))
        return;
    const struct plan_device *device = plan_device_for(identity.basic.model);
    const struct library_file *file = device ? NULL : library_match(network->request->library, &client, &identity);
    if (device)
        network->plans[number] = plan_back_up(&client, device, &node->err);
    else if (file)
        network->plans[number] = back_up_described(&client, file, &identity, network->request->path, &node->err);
    else
        job_warn(view->job,
                 "node %u (\"%s\", vendor 0x%08" PRIX32 ", product 0x%08" PRIX32
                 ") is not in the backup, since no description fits it; add one with --eds",
                 node->node, text_shown(identity.basic.name).text, identity.object.fields[IDENTITY_VENDOR],
                 identity.object.fields[IDENTITY_PRODUCT]);
    if (network->plans[number] || (!device && !file))
        node->err.code = ERR_NONE;
}

/* A replacement cannot be looked for at an ID that another node has. */
static void drop_taken_origin(cJSON *plan, const struct scan *scan) {
    const cJSON *origin = json_member(plan, "from_node");
    for (size_t i = 0; origin && i < scan->count; i++)
        if (scan->nodes[i].node == origin->valueint) {
            cJSON_DeleteItemFromObject(plan, "from_node");
            return;
        }
}

static bool join_plans(struct network_backup *network, struct buffer *text, struct err *err) {
    for (size_t i = 0; i < network->scan.count; i++)
        if (network->scan.nodes[i].err.code != ERR_NONE) {
            *err = network->scan.nodes[i].err;
            return false;
        }
    struct plan_backup backup = { .plan = cJSON_CreateObject() };
    backup_add_number(&backup, backup.plan, "version", PLAN_VERSION);
    cJSON *nodes = backup_add(&backup, backup.plan, "nodes", cJSON_CreateArray());
    for (size_t i = 0; i < network->scan.count; i++) {
        if (!network->plans[i])
            continue;
        cJSON_DeleteItemFromObject(network->plans[i], "version");
        drop_taken_origin(network->plans[i], &network->scan);
        backup_add(&backup, nodes, NULL, network->plans[i]);
        network->plans[i] = NULL;
    }
    const bool ok = (!backup.failed || err_no_memory(err)) &&
                    (cJSON_GetArraySize(nodes) > 0 ||
                     err_set(err, ERR_UNSAFE, "no node on the bus is built in or described, so there is no backup")) &&
                    (json_write(backup.plan, text) || err_no_memory(err));
    cJSON_Delete(backup.plan);
    return ok;
}

bool backup_network(struct bus *bus, uint64_t timeout_us, const struct backup_request *request, struct buffer *text,
                    struct err *err) {
    struct network_backup network = { .request = request, .timeout_us = timeout_us };
    const bool ok = scan_run(bus, timeout_us, &network.scan, err) &&
                    (network.scan.count > 0 || err_set(err, ERR_TIMEOUT, "no node answers on this bus")) &&
                    bus_run_tasks(bus, network.scan.count, back_up_node, &network, err) &&
                    join_plans(&network, text, err);
    for (size_t i = 0; i < network.scan.count; i++)
        cJSON_Delete(network.plans[i]);
    scan_free(&network.scan);
    return ok;
}
