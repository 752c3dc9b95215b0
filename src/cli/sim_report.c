#include "cli/sim_report.h"

#include "base/civil_time.h"
#include "base/text.h"

#include <inttypes.h>
#include <stdio.h>
#include <string.h>

#define DETAIL_INDENT "      "
#define LINE_WIDTH 100

static const char *state_name(const struct sim_node *node) {
    return node->is_off ? "off" : nmt_state_name(node->nmt);
}

static cJSON *whole_or_null(cJSON *document, bool is_whole) {
    if (is_whole)
        return document;
    cJSON_Delete(document);
    return NULL;
}

cJSON *sim_settings_json(struct sim_subject subject) {
    cJSON *settings = cJSON_CreateObject();
    bool ok = true;
    struct sim_key key;
    for (size_t i = 0; ok && sim_key_at(subject, i, &key); i++)
        ok = cJSON_AddStringToObject(settings, key.name, sim_key_text(&key).text);
    return whole_or_null(settings, ok);
}

struct json_facts {
    struct sim_facts facts;
    cJSON *node;
    bool ok;
};

static cJSON *json_group(const struct json_facts *json, const char *name) {
    cJSON *group = cJSON_GetObjectItemCaseSensitive(json->node, name);
    return group ? group : cJSON_AddObjectToObject(json->node, name);
}

static void add_text_fact(struct sim_facts *facts, const char *group, const char *key, const char *text) {
    struct json_facts *json = (struct json_facts *)facts;
    json->ok = json->ok && cJSON_AddStringToObject(json_group(json, group), key, text);
}

static void add_number_fact(struct sim_facts *facts, const char *group, const char *key, int64_t number) {
    struct json_facts *json = (struct json_facts *)facts;
    json->ok = json->ok && cJSON_AddNumberToObject(json_group(json, group), key, (double)number);
}

static bool add_node_json(cJSON *nodes, struct sim_folder *folder, struct sim_node *node) {
    cJSON *item = cJSON_CreateObject();
    struct json_facts json = { .facts = { add_text_fact, add_number_fact }, .node = item };
    json.ok =
        cJSON_AddItemToArray(nodes, item) && cJSON_AddNumberToObject(item, "node", node->id) &&
        cJSON_AddStringToObject(item, "label", sim_node_name(node).text) &&
        cJSON_AddStringToObject(item, "model", node->model->name) &&
        cJSON_AddStringToObject(item, "state", state_name(node)) &&
        cJSON_AddNumberToObject(item, "bitrate", node->port.bitrate) &&
        (sim_folder_has_card(folder, node) ? cJSON_AddStringToObject(item, "image", sim_image_name(node->label).text)
                                           : cJSON_AddNullToObject(item, "image")) &&
        cJSON_AddItemToObject(item, "settings",
                              sim_settings_json((struct sim_subject){ .folder = folder, .node = node }));
    if (node->model->facts)
        node->model->facts(node, &json.facts);
    return json.ok;
}

cJSON *sim_status_json(struct sim_folder *folder) {
    cJSON *document = cJSON_CreateObject();
    bool ok = cJSON_AddStringToObject(document, "time", civil_format(sim_network_civil_us(&folder->network)).text) &&
              cJSON_AddNumberToObject(document, "bitrate", folder->bitrate) &&
              cJSON_AddItemToObject(document, "settings", sim_settings_json((struct sim_subject){ .folder = folder }));
    cJSON *nodes = cJSON_AddArrayToObject(document, "nodes");
    for (size_t i = 0; ok && nodes && i < folder->node_count; i++)
        ok = add_node_json(nodes, folder, folder->nodes[i]);
    return whole_or_null(document, ok && nodes);
}

/* Prints each group as KEY=VALUE pairs on lines of its own. */
struct printed_facts {
    struct sim_facts facts;
    char group[32];
    int column; /* 0 before the first */
};

static void print_text_fact(struct sim_facts *facts, const char *group, const char *key, const char *text) {
    struct printed_facts *printed = (struct printed_facts *)facts;
    const bool is_new = strcmp(group, printed->group) != 0;
    if (is_new || (size_t)printed->column + strlen(key) + strlen(text) + 2 > LINE_WIDTH) {
        if (printed->column > 0)
            putchar('\n');
        printed->column = printf(DETAIL_INDENT "%-9s", is_new ? group : "");
        text_copy(printed->group, sizeof printed->group, group);
    }
    printed->column += printf(" %s=%s", key, text_shown(text).text);
}

static void print_number_fact(struct sim_facts *facts, const char *group, const char *key, int64_t number) {
    char digits[24];
    (void)snprintf(digits, sizeof digits, "%" PRId64, number);
    print_text_fact(facts, group, key, digits);
}

static void print_node(struct sim_folder *folder, struct sim_node *node) {
    const char *no_card = node->model->open_image ? "no card" : "-";
    printf("%4d  %-6s  %-12s  %-15s  %-8s  %s%s\n", node->id, sim_node_name(node).text, node->model->name,
           state_name(node), format_bitrate(node->port.bitrate).text,
           sim_folder_has_card(folder, node) ? sim_image_name(node->label).text : no_card,
           sim_port_is_in_tune(&node->port) ? "" : "  (silent: its bit rate is not the bus's)");
    struct printed_facts printed = { .facts = { print_text_fact, print_number_fact } };
    if (node->model->facts)
        node->model->facts(node, &printed.facts);
    struct sim_key key;
    for (size_t i = 0; sim_key_at((struct sim_subject){ .folder = folder, .node = node }, i, &key); i++)
        print_text_fact(&printed.facts, "settings", key.name, sim_key_text(&key).text);
    putchar('\n');
}

void sim_print_status(struct sim_folder *folder) {
    printf("Time  %s\nBus  ", civil_format(sim_network_civil_us(&folder->network)).text);
    struct sim_key key;
    for (size_t i = 0; sim_key_at((struct sim_subject){ .folder = folder }, i, &key); i++)
        printf(" %s=%s", key.name, sim_key_text(&key).text);
    printf("\n\n%4s  %-6s  %-12s  %-15s  %-8s  %s\n", "NODE", "LABEL", "MODEL", "STATE", "BIT RATE", "IMAGE");
    for (size_t i = 0; i < folder->node_count; i++)
        print_node(folder, folder->nodes[i]);
}

void sim_print_settings(struct sim_subject subject) {
    printf("%-18s  %-11s  %-22s  %s\n", "KEY", "VALUE", "ALLOWED", "MEANING");
    struct sim_key key;
    for (size_t i = 0; sim_key_at(subject, i, &key); i++)
        printf("%-18s  %-11s  %-22s  %s\n", key.name, sim_key_text(&key).text, key.setting->values, key.setting->help);
}

void sim_note_silent_nodes(const struct sim_folder *folder, struct job *job) {
    for (size_t i = 0; i < folder->node_count; i++) {
        const struct sim_node *node = folder->nodes[i];
        if (!sim_port_is_in_tune(&node->port))
            job_note(job, "Node %d runs at %s and the bus at %s, so it is silent.", node->id,
                     format_bitrate(node->port.bitrate).text, format_bitrate(folder->bitrate).text);
    }
}
