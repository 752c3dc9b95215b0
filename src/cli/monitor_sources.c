#include "cli/monitor_sources.h"

#include "cli/monitor_line.h"
#include "cli/options.h"
#include "plan/cob_ids.h"
#include "plan/cr3101/keys.h"
#include "plan/device.h"

#include <stdio.h>
#include <stdlib.h>

#define FRAME_BITS 64

struct logger_files {
    struct monitor_layout layouts[CARD_FILES];
    struct monitor_field fields[CARD_FILES][FILE_COMPONENTS];
    struct monitor_units units[CARD_FILES][FILE_COMPONENTS];
};

/* The place of a component is known only while those before it have their types in the plan. */
static void lay_out_file(const struct cr3101_wishes *wishes, unsigned n, struct logger_files *files) {
    const struct file_layout *file = &wishes->card.files[n];
    struct monitor_layout *layout = &files->layouts[n];
    layout->fields = files->fields[n];
    if (wish_given(wishes->files[n], "name"))
        text_copy(layout->name, sizeof layout->name, file_name(file).text);
    for (unsigned c = 0; c < FILE_COMPONENTS; c++) {
        if (!wishes->components[n][c])
            continue;
        const struct value_type *type = component_type(file->components[c].deftype);
        if (!wish_given(wishes->components[n][c], "type") || layout->bits + 8 * type->size > FRAME_BITS)
            return;
        const struct component_units *given = &wishes->units.components[n][c];
        struct monitor_units *units = &files->units[n][c];
        *units = (struct monitor_units){ .is_scaled = given->scaled, .unit = given->unit };
        if (given->scaled)
            scaling_init(&units->scaling, type, given);
        struct monitor_field *field = &layout->fields[layout->count++];
        *field = (struct monitor_field){
            .type = type, .first_bit = (uint8_t)layout->bits, .bits = (uint8_t)(8 * type->size), .presentation = units
        };
        if (wish_given(wishes->components[n][c], "name"))
            text_copy(field->name, sizeof field->name, file->components[c].name);
        else
            (void)snprintf(field->name, sizeof field->name, "component %u", c + 1);
        layout->bits += field->bits;
    }
}

static void describe_logger(struct monitor *monitor, const struct plan_node *node, struct logger_files *files) {
    const struct cr3101_wishes *wishes = node->wishes;
    for (unsigned n = 0; n < CARD_FILES; n++) {
        if (wish_given(wishes->files[n], "can_id"))
            monitor_set_value(monitor, node->id, object_at(RPDO_INDEX + n, 1), wishes->cob_ids[n]);
        lay_out_file(wishes, n, files);
        if (files->layouts[n].count > 0)
            monitor_set_layout(monitor, node->id, n + 1, &files->layouts[n]);
    }
}

static bool load_plan(struct monitor_sources *sources, const struct cli *cli, const char *path, struct monitor *monitor,
                      struct err *err) {
    struct plan *plan = sources->plan = plan_load_described(path, cli_value(cli, &option_eds), cli->job, err);
    if (!plan)
        return false;
    sources->loggers = calloc(plan->node_count, sizeof *sources->loggers);
    if (!sources->loggers)
        return err_no_memory(err);
    if (plan->nodes[0].id == 0 || (plan->is_dcf && cli->node_given))
        plan->nodes[0].id = cli->node;
    for (size_t i = 0; i < plan->node_count; i++) {
        struct plan_node *node = &plan->nodes[i];
        if (!node_keys_bind(node, err))
            return false;
        monitor_describe(monitor, node->id, node->device->model, &node->description.dictionary);
        for (size_t k = 0; k < node->shared.object_count; k++) {
            const struct plan_object *value = &node->shared.objects[k];
            if (value->type->size > 0 && value->type->size <= sizeof(uint32_t))
                monitor_set_value(monitor, node->id, value->object, plan_object_number(value));
        }
        if (node->device == &cr3101_plan_device)
            describe_logger(monitor, node, &sources->loggers[i]);
    }
    return true;
}

static bool plan_has_node(const struct plan *plan, uint8_t id) {
    for (size_t i = 0; plan && i < plan->node_count; i++)
        if (plan->nodes[i].id == id)
            return true;
    return false;
}

static void place_description(const struct monitor_sources *sources, const struct cli *cli, const struct eds *eds,
                              const char *path, struct monitor *monitor) {
    const bool goes_by_option = cli->node_given && (sources->description_count == 1 || eds->node_id == 0);
    const uint8_t node = goes_by_option ? cli->node : eds->node_id;
    if (node != 0 && !plan_has_node(sources->plan, node))
        monitor_describe(monitor, node, DEVICE_OTHER, &eds->dictionary);
    if (node != 0)
        return;
    monitor_offer(monitor, eds);
    if (!sources->plan)
        job_note(cli->job, "%s names no node, so it serves only those whose identity (1018) is read; --node names one",
                 path);
}

bool monitor_sources_load(struct monitor_sources *sources, const struct cli *cli, const char *plan_path,
                          struct monitor *monitor, struct err *err) {
    if (plan_path && !load_plan(sources, cli, plan_path, monitor, err))
        return false;
    size_t count = 0;
    for (size_t i = 0; i < cli->given_count; i++)
        count += cli->given[i].option == &option_eds;
    struct eds *eds = sources->descriptions = calloc(count + 1, sizeof *eds);
    if (!eds)
        return err_no_memory(err);
    sources->description_count = count;
    for (size_t i = 0; i < cli->given_count; i++) {
        if (cli->given[i].option != &option_eds)
            continue;
        if (!eds_load(cli->given[i].value, eds, cli->job, err))
            return false;
        place_description(sources, cli, eds++, cli->given[i].value, monitor);
    }
    return true;
}

void monitor_sources_free(struct monitor_sources *sources) {
    for (size_t i = 0; i < sources->description_count; i++)
        eds_free(&sources->descriptions[i]);
    free(sources->descriptions);
    free(sources->loggers);
    plan_free(sources->plan);
}
