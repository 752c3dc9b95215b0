#include "plan/units.h"

#include "plan/cr3101/keys.h"
#include "plan/device.h"

#include <string.h>

static bool match_component(const struct plan_node *node, const cJSON *object, const struct component *wish,
                            const struct component *stored, struct err *err) {
    const cJSON *name = json_member(object, "name"), *type = json_member(object, "type");
    if (name && !text_equal_nocase(wish->name, stored->name))
        return json_fail(node->file, name, err, "on the card this component is \"%s\"", text_shown(stored->name).text);
    if (type && wish->deftype != stored->deftype)
        return json_fail(node->file, type, err, "on the card this component has type %s",
                         component_type(stored->deftype)->iec_name);
    return true;
}

static bool match_file(const struct plan_node *node, unsigned n, const struct file_layout *stored, struct err *err) {
    const struct cr3101_wishes *wishes = node->wishes;
    const struct file_layout *wish = &wishes->card.files[n];
    const cJSON *object = wishes->files[n], *name = json_member(object, "name");
    if (!file_in_use(stored))
        return json_fail(node->file, object, err, "the card has no file %u", n + 1);
    if (name && !text_equal_nocase(file_name(wish).text, file_name(stored).text))
        return json_fail(node->file, name, err, "on the card file %u is \"%s\"", n + 1,
                         text_shown(file_name(stored).text).text);
    for (unsigned c = 0; c < FILE_COMPONENTS; c++) {
        const cJSON *component = wishes->components[n][c];
        if (!component && file_has_component(stored, c))
            return json_fail(node->file, json_member(object, "components"), err,
                             "the card also has component %u, \"%s\"", c + 1,
                             text_shown(stored->components[c].name).text);
        if (component && !file_has_component(stored, c))
            return json_fail(node->file, component, err, "the card has no component %u in this file", c + 1);
        if (component && !match_component(node, component, &wish->components[c], &stored->components[c], err))
            return false;
    }
    return true;
}

static bool match_node(const struct plan_node *node, const struct card_layout *card, struct err *err) {
    const struct cr3101_wishes *wishes = node->wishes;
    bool any = false;
    for (unsigned n = 0; n < CARD_FILES; n++) {
        const bool unused = wish_given(wishes->files[n], "size") && wishes->card.files[n].size == 0;
        if (!wish_given(wishes->files[n], "components") || (unused && !file_in_use(&card->files[n])))
            continue;
        if (!match_file(node, n, &card->files[n], err))
            return false;
        any = true;
    }
    return any || json_fail(node->file, node->source, err, "the plan lists no components");
}

static bool same_units(const struct card_units *a, const struct card_units *b) {
    for (unsigned n = 0; n < CARD_FILES; n++)
        for (unsigned c = 0; c < FILE_COMPONENTS; c++) {
            const struct component_units *x = &a->components[n][c], *y = &b->components[n][c];
            if (x->scale != y->scale || x->offset != y->offset || strcmp(x->unit, y->unit) != 0)
                return false;
        }
    return true;
}

bool plan_units(const struct plan *plan, const struct card_layout *card, struct card_units *units, struct err *err) {
    const struct cr3101_wishes *best = NULL;
    const struct plan_node *rival = NULL;
    bool best_is_named = false;
    struct err misfit;
    (void)json_fail(&plan->file, plan->file.root, &misfit, "the plan has no CR3101");
    for (const struct plan_node *node = plan->nodes; node < plan->nodes + plan->node_count; node++) {
        if (node->device != &cr3101_plan_device || !match_node(node, card, &misfit))
            continue;
        const struct cr3101_wishes *wishes = node->wishes;
        const bool named = wish_given(node->source, "card") && text_equal_nocase(wishes->card.name, card->name);
        if (!best || (named && !best_is_named)) {
            best = wishes;
            best_is_named = named;
            rival = NULL;
        } else if (named == best_is_named && !same_units(&best->units, &wishes->units)) {
            rival = node;
        }
    }
    if (!best) {
        *err = misfit;
        return err_hint(err,
                        "The plan does not fit this card. Give the one that it was set up with, or leave out --plan.");
    }
    if (rival)
        return json_fail(&plan->file, rival->source, err,
                         "an earlier logger fits the card too, with other units; tell them apart by \"card\"");
    *units = best->units;
    return true;
}
