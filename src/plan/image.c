#include "plan/image.h"

#include "devices/cr3101/settings_write.h"
#include "plan/cr3101/objects.h"
#include "plan/cr3101/run.h"
#include "plan/device.h"

#include <stdlib.h>
#include <string.h>

static void list_skipped(struct buffer *list, const char *name) {
    buffer_printf(list, "%s%s", list->size > 0 ? ", " : "", name);
}

static void note_skipped(const struct plan_run *run) {
    static const char *const keys[] = { "from_node", "bitrate", "start", "startup", "guarding", NULL };
    const struct plan_node *node = run->node;
    const struct cr3101_wishes *wishes = node->wishes;
    struct buffer list = { 0 };
    for (const char *const *key = keys; *key; key++)
        if (wish_given(node->source, *key))
            list_skipped(&list, *key);
    bool has_can_id = false;
    for (unsigned n = 0; n < CARD_FILES; n++)
        has_can_id = has_can_id || wish_given(wishes->files[n], "can_id");
    if (has_can_id)
        list_skipped(&list, "can_id");
    for (size_t i = 0; i < node->shared.object_count; i++) {
        const struct plan_object *value = &node->shared.objects[i];
        if (value->source != json_member(node->source, "guarding") &&
            (value->role != ROLE_OWN || !cr3101_is_on_card(value->object)))
            list_skipped(&list, object_format(value->object).text);
    }
    if (list.size > 0)
        job_note(run->job, "skipped, since they live in the device and not on its card: %s", buffer_text(&list));
    buffer_free(&list);
}

bool plan_image_compare(struct plan_run *run, const struct card *card, struct err *err) {
    if (run->node->device != &cr3101_plan_device)
        return err_set(err, ERR_UNSAFE, "the plan is for a %s, and a card image belongs to a CR3101",
                       plan_node_kind(run->node).text);
    struct cr3101_run_state *state = run->state = calloc(1, sizeof *state);
    if (!state)
        return err_no_memory(err);
    state->found.card = *card_layout(card);
    for (unsigned n = 0; n < CARD_FILES; n++)
        state->found.twin_sizes[n] = state->found.card.files[n].size;
    struct cr3101_settings wanted = state->found;
    note_skipped(run);
    return cr3101_overlay_card(run->node, &wanted.card, err) && cr3101_aim(run, &wanted, err);
}

bool plan_image_permit(const struct plan_run *run, struct err *err) {
    const struct cr3101_run_state *state = run->state;
    if (run->may_erase || cr3101_require_no_loss(&state->found, &state->goal, err))
        return true;
    err_prepend(err, "%s", text_shown(run->image).text);
    return err_hint(err, "Save them with `canmem convert %s -o saved/`, then run this again with --erase.",
                    text_shown(run->image).text);
}

static bool write_layout(struct card *card, const struct cr3101_goal *goal, struct err *err) {
    const struct card_layout *wanted = &goal->settings.card;
    uint32_t sizes[CARD_FILES];
    bool reallocates = false;
    for (unsigned n = 0; n < CARD_FILES; n++) {
        sizes[n] = wanted->files[n].size;
        reallocates = reallocates || sizes[n] != card_layout(card)->files[n].size;
    }
    for (unsigned n = 0; n < CARD_FILES; n++) {
        if (!card_set_file(card, n, &wanted->files[n], err) ||
            ((goal->renewed >> n & 1) && !card_clear_file(card, n, err)))
            return false;
    }
    return (!reallocates || card_allocate(card, sizes, err)) &&
           (strcmp(wanted->name, card_layout(card)->name) == 0 || card_set_name(card, wanted->name, err));
}

bool plan_image_apply(struct plan_run *run, struct card *card, struct err *err) {
    const struct cr3101_run_state *state = run->state;
    if (run->differences.count == 0)
        return true;
    if (!plan_image_permit(run, err) || !job_continues(run->job, err) || !write_layout(card, &state->goal, err) ||
        !card_flush(card, err))
        return false;
    for (size_t i = 0; i < run->differences.count; i++)
        change_list_add(&run->applied, &run->differences.items[i]);
    return !run->applied.failed || err_no_memory(err);
}
