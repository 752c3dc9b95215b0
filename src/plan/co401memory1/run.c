/* Plans for a CO401Memory1. Each of its keys stands for a raw value. */
#include "base/bytes.h"
#include "base/quantity.h"
#include "devices/co401memory1/objects.h"
#include "plan/device.h"
#include "plan/pdo_keys.h"
#include "plan/plan_values.h"

#include <inttypes.h>

static const char *const keys[] = {
    "error_behaviour", "guarding_warning", "emcy_inhibit", "bus_off_restart", "tpdos", "rpdos", NULL
};
/* By sub-index of 1029, and by its value. */
static const char *const error_classes[] = { "communication", "application", NULL };
static const char *const reactions[] = { "pre-operational", "unchanged", "stopped", NULL };

/* For each, null is 0 and turns it off. */
static const struct time_key {
    const char *key, *name;
    uint16_t index;
    uint32_t unit_us, limit;
} time_keys[] = {
    { "emcy_inhibit", "EMCY inhibit time in 100us", CO401_EMCY_INHIBIT, PDO_INHIBIT_UNIT_US, UINT16_MAX },
    { "bus_off_restart", "restart after bus-off in ms", CO401_RESTART_TIME, US_PER_MS, CO401_RESTART_MAX_MS },
};

static enum object_role role_of(struct object object) {
    if (object.index == CO401_BANK_COMMAND)
        return ROLE_COMMAND;
    return object.index >= CO401_MEMORY && object.index <= CO401_MONITOR_BYTES ? ROLE_DATA : ROLE_PLAIN;
}

static bool parse_error_behaviour(struct plan_node *node, struct err *err) {
    static const char *const names[] = { "state after a communication error", "state after an application error" };
    const cJSON *group = json_member(node->source, "error_behaviour");
    if (group && !json_check_object(node->file, group, error_classes, NULL, err))
        return false;
    for (unsigned i = 0; group && i < COUNT_OF(names); i++) {
        const cJSON *item = json_member(group, error_classes[i]);
        size_t reaction = 0;
        if (item && (!json_word(node->file, item, reactions, &reaction, err) ||
                     !plan_values_add_number(node, item, object_at(CO401_ERROR_BEHAVIOUR, i + 1), names[i],
                                             (uint32_t)reaction, err)))
            return false;
    }
    return true;
}

static bool parse_time(struct plan_node *node, const struct time_key *time, struct err *err) {
    const cJSON *item = json_member(node->source, time->key);
    uint64_t time_us = 0;
    if (!item)
        return true;
    if (!cJSON_IsNull(item) && !json_quantity(node->file, item, parse_duration, &time_us, err))
        return false;
    if (time_us % time->unit_us != 0 || time_us / time->unit_us > time->limit)
        return json_fail(node->file, item, err, "it must be a multiple of %s, up to %s",
                         format_duration(time->unit_us).text,
                         format_duration((uint64_t)time->limit * time->unit_us).text);
    return plan_values_add_number(node, item, object_at(time->index, 0), time->name,
                                  (uint32_t)(time_us / time->unit_us), err);
}

static bool parse(struct plan_node *node, struct err *err) {
    const cJSON *warning = json_member(node->source, "guarding_warning");
    bool warns = false;
    for (size_t i = 0; i < COUNT_OF(time_keys); i++)
        if (!parse_time(node, &time_keys[i], err))
            return false;
    return parse_error_behaviour(node, err) && json_bool(node->file, warning, &warns, err) &&
           (!warning || plan_values_add_number(node, warning, object_at(CO401_GUARDING_WARNING, 0), "guarding warning",
                                               warns, err)) &&
           pdo_keys_parse(node, PDO_INHIBIT_UNIT_US, err);
}

static bool check(const struct plan_node *node, struct job *job, struct err *err) {
    (void)err;
    if (node->shared.object_count > 0)
        job_note(job, "node %u cannot store its settings, so configure it again after each reset or power cycle",
                 node->id);
    return true;
}

/* What the object will hold once the plan is applied. */
static bool value_to_be(struct plan_run *run, unsigned index, uint32_t *value, struct err *err) {
    const struct plan_object *planned = plan_find_object(run->node, object_at(index, 0));
    if (!planned)
        return sdo_read_number(&run->client, object_at(index, 0), 2, value, err);
    *value = plan_object_number(planned);
    return true;
}

/* The manual forbids a heartbeat and guarding together. */
static bool compare(struct plan_run *run, struct err *err) {
    const struct plan_object *cause = plan_find_object(run->node, object_at(HEARTBEAT_INDEX, 0));
    if (!cause)
        cause = plan_find_object(run->node, object_at(GUARD_TIME_INDEX, 0));
    uint32_t heartbeat_ms = 0, guard_ms = 0;
    if (cause &&
        (!value_to_be(run, HEARTBEAT_INDEX, &heartbeat_ms, err) || !value_to_be(run, GUARD_TIME_INDEX, &guard_ms, err)))
        return false;
    return heartbeat_ms == 0 || guard_ms == 0 ||
           json_fail(run->node->file, cause->source, err,
                     "the module would have a heartbeat (%" PRIu32 "ms) and guarding (%" PRIu32
                     "ms), but takes only one; set the other to null",
                     heartbeat_ms, guard_ms);
}

/* Reads an object that a key stands for, and takes it out of the raw values. */
static bool take(struct plan_backup *backup, struct object object, size_t size, uint32_t *value, struct err *err) {
    cJSON_DeleteItemFromObject(backup->objects, object_format(object).text);
    return sdo_read_number(backup->client, object, size, value, err);
}

static bool back_up(struct plan_backup *backup, struct err *err) {
    uint32_t value = 0;
    cJSON *group = backup_add(backup, backup->plan, "error_behaviour", cJSON_CreateObject());
    for (unsigned i = 0; error_classes[i]; i++) {
        if (!take(backup, object_at(CO401_ERROR_BEHAVIOUR, i + 1), 1, &value, err))
            return false;
        if (value < COUNT_OF(reactions) - 1)
            backup_add_text(backup, group, error_classes[i], reactions[value]);
        else
            job_warn(backup->client->bus->job, "the plan leaves out 1029:%02X, whose value is reserved", i + 1);
    }
    if (!take(backup, object_at(CO401_GUARDING_WARNING, 0), 1, &value, err))
        return false;
    backup_add(backup, backup->plan, "guarding_warning", cJSON_CreateBool(value != 0));
    for (const struct time_key *time = time_keys; time < time_keys + COUNT_OF(time_keys); time++) {
        if (!take(backup, object_at(time->index, 0), 2, &value, err))
            return false;
        backup_add(backup, backup->plan, time->key,
                   value > 0 ? cJSON_CreateString(format_duration((uint64_t)value * time->unit_us).text)
                             : cJSON_CreateNull());
    }
    return pdo_keys_back_up(backup, PDO_INHIBIT_UNIT_US, err);
}

/* The dictionary has all its limits. */
/* `compare` adds no differences, and no value takes a reset, so `permit`, `apply` and `reapply` are never due. */
const struct plan_device co401memory1_plan_device = {
    .model = DEVICE_CO401MEMORY1,
    .keys = keys,
    .wishes_size = 1,
    .state_size = 1,
    .life_time_limit_ms = LIFE_TIME_UNLIMITED,
    .is_strict = true,
    .role_of = role_of,
    .parse = parse,
    .check = check,
    .compare = compare,
    .back_up = back_up,
};
