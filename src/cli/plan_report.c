#include "cli/plan_report.h"

#include "plan/device.h"

#include <stdio.h>
#include <string.h>

/* A node that an EDS describes has no model. */
static const char *device_name(const struct plan_run *run) {
    const char *name = device_model_name(run->node->device->model);
    const char *product = run->node->description.product_name;
    return name ? name : product[0] ? product : "unnamed device";
}

static int name_width(const struct change_list *list) {
    size_t width = 0;
    for (size_t i = 0; i < list->count; i++)
        if (strlen(text_shown(list->items[i].name).text) > width)
            width = strlen(text_shown(list->items[i].name).text);
    return (int)width;
}

static void print_change(const struct change *change, int width) {
    printf("  %s  %-*s  %s -> %s%s%s%s\n",
           change->write_count > 0 ? object_format(change->writes[0].object).text : "NMT    ", width,
           text_shown(change->name).text, change->old_text[0] ? text_shown(change->old_text).text : "\"\"",
           change->new_text[0] ? text_shown(change->new_text).text : "\"\"", change->erases ? "  (erases records)" : "",
           change->needs_reset ? "  (after a reset)" : "", change->unfinished ? "  (not finished)" : "");
}

static void print_changes(const struct change_list *list) {
    const int width = name_width(list);
    for (size_t i = 0; i < list->count; i++)
        print_change(&list->items[i], width);
}

static bool is_pending(const struct plan_run *run, size_t position, enum plan_outcome outcome) {
    return outcome == PLAN_COMPARED ||
           (outcome == PLAN_FAILED && plan_is_pending(run, &run->differences.items[position]));
}

static void print_failed_run(const struct plan_run *run) {
    const int width = name_width(&run->differences);
    size_t pending = 0;
    for (size_t i = 0; i < run->differences.count; i++)
        pending += is_pending(run, i, PLAN_FAILED);
    const char *verdict = run->failure.code != ERR_NONE ? " before the failure" : pending == 0 ? " and read back" : "";
    printf("%zu change%s written%s\n", run->applied.count, run->applied.count == 1 ? "" : "s", verdict);
    print_changes(&run->applied);
    if (pending > 0)
        printf("  not applied:\n");
    for (size_t i = 0; i < run->differences.count; i++)
        if (is_pending(run, i, PLAN_FAILED))
            print_change(&run->differences.items[i], width);
}

static void print_run(const struct plan_run *run, enum plan_outcome outcome) {
    const size_t count = run->differences.count;
    if (run->image)
        printf("%s: ", text_shown(run->image).text);
    else
        printf("node %u (%s): ", run->node->id, text_shown(device_name(run)).text);
    if (run->is_absent) {
        printf("absent\n");
    } else if (count == 0 && run->failure.code == ERR_NONE) {
        printf("matches the plan\n");
    } else if (outcome == PLAN_FAILED) {
        print_failed_run(run);
    } else {
        const char *verdict = run->image ? " written" : " written and read back";
        printf("%zu %s%s%s\n", count, outcome == PLAN_COMPARED ? "difference" : "change", count == 1 ? "" : "s",
               outcome == PLAN_COMPARED ? "" : verdict);
        print_changes(&run->differences);
    }
}

static cJSON *append_object(cJSON *array) {
    cJSON *object = cJSON_CreateObject();
    if (cJSON_AddItemToArray(array, object))
        return object;
    cJSON_Delete(object);
    return NULL;
}

static bool add_change(cJSON *array, const struct change *change, bool applied) {
    cJSON *entry = append_object(array);
    return cJSON_AddStringToObject(entry, "name", change->name) &&
           (change->write_count > 0
                ? cJSON_AddStringToObject(entry, "object", object_format(change->writes[0].object).text)
                : cJSON_AddNullToObject(entry, "object")) &&
           cJSON_AddStringToObject(entry, "old", change->old_text) &&
           cJSON_AddStringToObject(entry, "new", change->new_text) &&
           cJSON_AddBoolToObject(entry, "erases", change->erases) &&
           cJSON_AddBoolToObject(entry, "needs_reset", change->needs_reset) &&
           (!applied || cJSON_AddBoolToObject(entry, "finished", !change->unfinished));
}

static bool add_changes(cJSON *node, const char *key, const struct change_list *list, bool applied) {
    cJSON *array = cJSON_AddArrayToObject(node, key);
    for (size_t i = 0; i < list->count; i++)
        if (!add_change(array, &list->items[i], applied))
            return false;
    return array != NULL;
}

static bool add_pending(cJSON *node, const struct plan_run *run, enum plan_outcome outcome) {
    cJSON *array = cJSON_AddArrayToObject(node, "pending");
    for (size_t i = 0; i < run->differences.count; i++)
        if (is_pending(run, i, outcome) && !add_change(array, &run->differences.items[i], false))
            return false;
    return array != NULL;
}

static bool add_run(cJSON *nodes, const struct plan_run *run, enum plan_outcome outcome) {
    cJSON *node = append_object(nodes);
    return cJSON_AddNumberToObject(node, "node", run->node->id) &&
           (!run->image || cJSON_AddStringToObject(node, "image", run->image)) &&
           cJSON_AddStringToObject(node, "device", device_name(run)) &&
           cJSON_AddBoolToObject(node, "absent", run->is_absent) &&
           (run->failure.code != ERR_NONE ? cJSON_AddStringToObject(node, "error", run->failure.text)
                                          : cJSON_AddNullToObject(node, "error")) &&
           cJSON_AddNumberToObject(node, "records_to_erase", (double)run->records_at_stake) &&
           cJSON_AddBoolToObject(node, "resets", run->resets) &&
           add_changes(node, "changes", &run->differences, false) &&
           add_changes(node, "applied", &run->applied, true) && add_pending(node, run, outcome);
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
        ok = ok && add_run(nodes, &runs[i], outcome);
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
