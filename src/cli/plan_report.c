#include "cli/plan_report.h"

#include "plan/device.h"

#include <stdio.h>
#include <string.h>

static void print_changes(const struct change_list *list) {
    int width = 0;
    for (size_t i = 0; i < list->count; i++)
        if ((int)strlen(list->items[i].name) > width)
            width = (int)strlen(list->items[i].name);
    for (size_t i = 0; i < list->count; i++) {
        const struct change *change = &list->items[i];
        printf("  %s  %-*s  %s -> %s%s%s%s\n",
               change->write_count > 0 ? object_format(change->writes[0].object).text : "NMT    ", width, change->name,
               change->old_text[0] ? text_shown(change->old_text).text : "\"\"",
               change->new_text[0] ? text_shown(change->new_text).text : "\"\"",
               change->erases ? "  (erases records)" : "", change->needs_reset ? "  (after a reset)" : "",
               change->unfinished ? "  (not finished)" : "");
    }
}

static void print_run(const struct plan_run *run, enum plan_outcome outcome) {
    const struct change_list *list = outcome == PLAN_FAILED ? &run->applied : &run->differences;
    const char *plural = list->count == 1 ? "" : "s";
    if (run->image)
        printf("%s: ", text_shown(run->image).text);
    else
        printf("node %u (%s): ", run->node->id, device_model_name(run->node->device->model));
    if (run->differences.count == 0)
        printf("matches the plan\n");
    else if (outcome == PLAN_COMPARED)
        printf("%zu difference%s\n", list->count, plural);
    else if (outcome == PLAN_APPLIED)
        printf("%zu change%s written%s\n", list->count, plural, run->image ? "" : " and read back");
    else
        printf("%zu change%s written before the failure\n", list->count, plural);
    print_changes(list);
}

static cJSON *append_object(cJSON *array) {
    cJSON *object = cJSON_CreateObject();
    if (cJSON_AddItemToArray(array, object))
        return object;
    cJSON_Delete(object);
    return NULL;
}

static bool add_changes(cJSON *node, const char *key, const struct change_list *list, bool applied) {
    cJSON *array = cJSON_AddArrayToObject(node, key);
    for (size_t i = 0; i < list->count; i++) {
        const struct change *change = &list->items[i];
        cJSON *entry = append_object(array);
        if (!cJSON_AddStringToObject(entry, "name", change->name) ||
            !(change->write_count > 0
                  ? cJSON_AddStringToObject(entry, "object", object_format(change->writes[0].object).text)
                  : cJSON_AddNullToObject(entry, "object")) ||
            !cJSON_AddStringToObject(entry, "old", change->old_text) ||
            !cJSON_AddStringToObject(entry, "new", change->new_text) ||
            !cJSON_AddBoolToObject(entry, "erases", change->erases) ||
            !cJSON_AddBoolToObject(entry, "needs_reset", change->needs_reset) ||
            (applied && !cJSON_AddBoolToObject(entry, "finished", !change->unfinished)))
            return false;
    }
    return array != NULL;
}

static bool add_run(cJSON *nodes, const struct plan_run *run) {
    cJSON *node = append_object(nodes);
    return cJSON_AddNumberToObject(node, "node", run->node->id) &&
           (!run->image || cJSON_AddStringToObject(node, "image", run->image)) &&
           cJSON_AddStringToObject(node, "device", device_model_name(run->node->device->model)) &&
           cJSON_AddNumberToObject(node, "records_to_erase", (double)run->records_at_stake) &&
           cJSON_AddBoolToObject(node, "resets", run->resets) &&
           add_changes(node, "changes", &run->differences, false) && add_changes(node, "applied", &run->applied, true);
}

static cJSON *to_json(const struct plan_run *runs, size_t count, enum plan_outcome outcome) {
    const char *result = "unchanged";
    for (size_t i = 0; i < count; i++)
        if (runs[i].differences.count > 0)
            result = outcome == PLAN_COMPARED ? "differs" : "applied";
    cJSON *document = cJSON_CreateObject();
    bool ok = cJSON_AddStringToObject(document, "result", outcome == PLAN_FAILED ? "failed" : result) != NULL;
    cJSON *nodes = cJSON_AddArrayToObject(document, "nodes");
    for (size_t i = 0; i < count; i++)
        ok = ok && add_run(nodes, &runs[i]);
    if (ok)
        return document;
    cJSON_Delete(document);
    return NULL;
}

bool plan_report(const struct cli *cli, const struct plan_run *runs, size_t count, enum plan_outcome outcome,
                 struct err *err) {
    if (cli->json)
        return cli_print_json(to_json(runs, count, outcome), err);
    if (cli->quiet && outcome == PLAN_APPLIED)
        return true;
    for (size_t i = 0; i < count; i++)
        print_run(&runs[i], outcome);
    /* Notes on stderr that follow must not overtake it. */
    return fflush(stdout) == 0 || err_errno(err, "cannot write to stdout");
}
