#include "plan/write_order.h"

#include "base/bytes.h"
#include "plan/cob_ids.h"
#include "plan/device.h"
#include "plan/unfinished.h"
#include "plan/writer.h"

#include <inttypes.h>
#include <stdio.h>
#include <stdlib.h>

enum { CYCLE_PERIOD_INDEX = 0x1006, CONSUMER_INDEX = 0x1016, SYNC_OVERFLOW_INDEX = 0x1019 };

enum phase { PHASE_PARAMETER, PHASE_ENTRY, PHASE_COUNT, PHASE_GATE };

struct step {
    const struct change *change;
    struct object gate; /* must be off meanwhile; index 0 if nothing must */
    enum phase phase;
};

/* An object that is off for a while. */
struct pause {
    const struct dictionary_entry *entry; /* NULL if nothing had to be switched off */
    uint32_t found, off;
};

static struct object target_of(const struct step *step) {
    return step->change->writes[0].object;
}

static struct step step_for(const struct change *change) {
    const struct object object = change->writes[0].object;
    struct step step = { .change = change };
    if (is_cob_id_object(object)) {
        step.gate = object;
        step.phase = PHASE_GATE;
    } else if (is_pdo_parameter(object.index)) {
        step.gate = object_at(object.index, 1);
    } else if (is_pdo_mapping(object.index)) {
        step.gate = object_at(object.index - (unsigned)PDO_RANGE, 1);
        step.phase = object.sub == 0 ? PHASE_COUNT : PHASE_ENTRY;
    } else if (object.index == SYNC_OVERFLOW_INDEX) {
        step.gate = object_at(CYCLE_PERIOD_INDEX, 0);
    } else if (object.index == CONSUMER_INDEX && object.sub > 0) {
        step.gate = object_at(CONSUMER_INDEX, 0);
    }
    return step;
}

static int compare_steps(const void *left, const void *right) {
    const struct step *a = left, *b = right;
    if (!object_equal(a->gate, b->gate))
        return object_key(a->gate) < object_key(b->gate) ? -1 : 1;
    if (a->phase != b->phase)
        return a->phase < b->phase ? -1 : 1;
    return (a->change > b->change) - (a->change < b->change);
}

static uint32_t switched_off(struct object object, uint32_t value) {
    if (object.index == SYNC_ID_INDEX || object.index == TIME_ID_INDEX)
        return value & ~COB_ID_PRODUCES;
    return is_cob_id_object(object) ? value | COB_ID_INVALID : 0;
}

static const struct dictionary_entry *find_switch(const struct plan_run *run, struct object object) {
    const struct dictionary_entry *entry = dictionary_find(&run->node->description.dictionary, object);
    return entry && entry->access == ACCESS_RW && entry->type->size > 0 && entry->type->size <= sizeof(uint32_t) ? entry
                                                                                                                 : NULL;
}

static struct change number_change(const struct dictionary_entry *entry, uint32_t from, uint32_t to) {
    char old_text[16], new_text[16];
    const bool hex = is_cob_id_object(entry->object);
    (void)snprintf(old_text, sizeof old_text, hex ? "0x%08" PRIX32 : "%" PRIu32, from);
    (void)snprintf(new_text, sizeof new_text, hex ? "0x%08" PRIX32 : "%" PRIu32, to);
    struct change change = change_new(old_text, new_text, "%s", plan_entry_name(entry).text);
    change_write_number(&change, entry->object, entry->type->size, to);
    return change;
}

/* Read back at once, since the next write builds on it, and its refusal would hide the cause. */
static bool write_checked(struct plan_writer *writer, const struct change *change, struct err *err) {
    struct sdo_client *client = &writer->run->client;
    const struct change_write *write = &change->writes[0];
    bool holds = false;
    if (!writer_apply(writer, change, err) ||
        !sdo_holds(client, write->object, change_write_data(write), write->size, &holds, err))
        return false;
    return holds ||
           err_set(err, ERR_DAMAGED, "node %u confirmed the write of %s to %s (%s), but reads back differently",
                   client->node, text_shown(change->new_text).text, change->name, object_format(write->object).text);
}

static bool switch_off(struct plan_writer *writer, struct object object, struct pause *pause, struct err *err) {
    struct plan_run *run = writer->run;
    const struct dictionary_entry *entry = find_switch(run, object);
    *pause = (struct pause){ 0 };
    if (!entry)
        return true;
    if (!sdo_read_bits(&run->client, object, entry->type, &pause->found, err))
        return false;
    pause->off = switched_off(object, pause->found);
    if (pause->off == pause->found)
        return true;
    pause->entry = entry;
    const struct change change = number_change(entry, pause->found, pause->off);
    return (plan_find_object(run->node, object) ||
            unfinished_park(&run->client, (struct parked_object){ object, pause->found }, err)) &&
           write_checked(writer, &change, err);
}

/* `wanted` is NULL if the object is to be as it was. */
static bool switch_on(struct plan_writer *writer, const struct pause *pause, const struct step *wanted,
                      struct err *err) {
    const struct sdo_client *client = &writer->run->client;
    if (!pause->entry)
        return !wanted ||
               (write_checked(writer, wanted->change, err) && unfinished_unpark(client, target_of(wanted), err));
    const uint32_t value =
        wanted ? (uint32_t)le_get(wanted->change->writes[0].data, pause->entry->type->size) : pause->found;
    const struct change change = number_change(pause->entry, pause->off, value);
    return (value == pause->off || write_checked(writer, &change, err)) &&
           unfinished_unpark(client, pause->entry->object, err);
}

static bool write_phase(struct plan_writer *writer, const struct step **next, const struct step *end, enum phase phase,
                        struct err *err) {
    for (; *next < end && (*next)->phase == phase; ++*next)
        if (!write_checked(writer, (*next)->change, err))
            return false;
    return true;
}

static bool write_gated(struct plan_writer *writer, const struct step *next, const struct step *end, struct err *err) {
    struct pause gate, mapping = { 0 };
    if (!switch_off(writer, next->gate, &gate, err) || !write_phase(writer, &next, end, PHASE_PARAMETER, err))
        return false;
    if (next < end && next->phase == PHASE_ENTRY &&
        (!switch_off(writer, object_at(target_of(next).index, 0), &mapping, err) ||
         !write_phase(writer, &next, end, PHASE_ENTRY, err)))
        return false;
    const struct step *count = next < end && next->phase == PHASE_COUNT ? next++ : NULL;
    return switch_on(writer, &mapping, count, err) && switch_on(writer, &gate, next < end ? next : NULL, err);
}

/* No two entries may watch one node, not even between two writes. */
static bool write_consumers(struct plan_writer *writer, const struct step *first, const struct step *end,
                            struct err *err) {
    struct pause pauses[UINT8_MAX] = { 0 };
    for (const struct step *step = first + 1; step < end; step++)
        if (!switch_off(writer, target_of(step), &pauses[step - first], err))
            return false;
    for (const struct step *step = first; step < end; step++)
        if (!switch_on(writer, &pauses[step - first], step, err))
            return false;
    return true;
}

static bool write_steps(struct plan_writer *writer, const struct step *steps, size_t count, struct err *err) {
    bool ok = true;
    for (const struct step *first = steps, *end = steps; ok && first < steps + count; first = end) {
        end = first + 1;
        while (first->gate.index != 0 && end < steps + count && object_equal(end->gate, first->gate))
            end++;
        if (first->gate.index == 0)
            ok = writer_apply(writer, first->change, err);
        else if (first->gate.index == CONSUMER_INDEX)
            ok = write_consumers(writer, first, end, err);
        else
            ok = write_gated(writer, first, end, err);
    }
    return ok;
}

bool write_in_order(struct plan_run *run, const struct change_list *due, struct err *err) {
    if (!run->node->device->is_strict || due->count == 0)
        return change_list_apply(&run->client, due, &run->applied, err);
    struct step *steps = calloc(due->count, sizeof *steps);
    if (!steps)
        return err_no_memory(err);
    for (size_t i = 0; i < due->count; i++)
        steps[i] = step_for(&due->items[i]);
    qsort(steps, due->count, sizeof *steps, compare_steps);
    struct plan_writer writer = { .run = run };
    const bool ok = write_steps(&writer, steps, due->count, err);
    free(steps);
    return writer_finish(&writer, ok, err);
}

bool write_order_compare(struct plan_run *run, struct change_list *list, struct err *err) {
    struct unfinished work = { 0 };
    if (run->node->device->is_strict && !unfinished_load(&run->client, &work, err))
        return false;
    for (const struct parked_object *parked = work.parked; parked < work.parked + work.parked_count; parked++) {
        const struct dictionary_entry *entry = find_switch(run, parked->object);
        uint32_t found = 0;
        if (!entry || plan_find_object(run->node, parked->object))
            continue;
        if (!sdo_read_bits(&run->client, parked->object, entry->type, &found, err))
            return false;
        /* Any other value means that someone has seen to it since. */
        if (found != parked->value && found == switched_off(parked->object, parked->value)) {
            const struct change change = number_change(entry, found, parked->value);
            change_list_add(list, &change);
        } else if (!run->only_looks && !unfinished_unpark(&run->client, parked->object, err)) {
            return false;
        }
    }
    return !list->failed || err_no_memory(err);
}
