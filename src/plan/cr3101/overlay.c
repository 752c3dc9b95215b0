/* Laying a CR3101's plan over the settings that a device or an image has. */
#include "plan/cr3101/keys.h"
#include "plan/cr3101/objects.h"

#include <string.h>

static void overlay_file(const struct cr3101_wishes *wishes, unsigned n, struct file_layout *file) {
    const cJSON *object = wishes->files[n];
    const struct file_layout *wish = &wishes->card.files[n];
    if (wish_given(object, "name")) {
        memcpy(file->name, wish->name, sizeof file->name);
        memcpy(file->extension, wish->extension, sizeof file->extension);
    }
    if (!object || wish_given(object, "size"))
        file->size = wish->size;
    if (wish_given(object, "mode"))
        file->mode = wish->mode;
    if (wish_given(object, "ring"))
        file->ring = wish->ring;
    if (wish_given(object, "interval"))
        file->interval_10ms = wish->interval_10ms;
    if (wish_given(object, "components"))
        file->active = wish->active;
    for (unsigned c = 0; c < FILE_COMPONENTS; c++) {
        if (wish_given(wishes->components[n][c], "name"))
            memcpy(file->components[c].name, wish->components[c].name, sizeof file->components[c].name);
        if (wish_given(wishes->components[n][c], "type"))
            file->components[c].deftype = wish->components[c].deftype;
    }
}

static void overlay_card_keys(const struct plan_node *node, struct card_layout *card) {
    const struct cr3101_wishes *wishes = node->wishes;
    if (wish_given(node->source, "card"))
        memcpy(card->name, wishes->card.name, sizeof card->name);
    for (unsigned n = 0; n < CARD_FILES && wish_given(node->source, "files"); n++)
        overlay_file(wishes, n, &card->files[n]);
}

static void overlay_node_keys(const struct plan_node *node, struct cr3101_settings *settings) {
    const struct cr3101_wishes *wishes = node->wishes;
    if (wish_given(node->source, "startup"))
        settings->startup = wishes->starts_operational;
    for (unsigned n = 0; n < CARD_FILES; n++) {
        if (!wish_given(wishes->files[n], "can_id"))
            continue;
        /* A PDO that is turned off keeps its identifier, and bit 30 means nothing to a receiver. */
        const uint32_t kept = wishes->cob_ids[n] == COB_ID_INVALID ? UINT32_MAX : COB_ID_NO_REMOTE;
        settings->cob_ids[n] = (settings->cob_ids[n] & kept) | wishes->cob_ids[n];
    }
}

static void overlay_objects(const struct plan_node *node, bool on_card, struct cr3101_settings *settings) {
    for (size_t i = 0; i < node->shared.object_count; i++) {
        const struct plan_object *value = &node->shared.objects[i];
        if (value->role == ROLE_OWN && cr3101_is_on_card(value->object) == on_card)
            cr3101_put_object(value, settings);
    }
}

bool cr3101_check_agreement(const struct plan_node *node, struct err *err) {
    struct cr3101_settings settings = { 0 };
    overlay_objects(node, true, &settings);
    overlay_card_keys(node, &settings.card);
    cr3101_overlay_node(node, &settings);
    for (size_t i = 0; i < node->shared.object_count; i++) {
        const struct plan_object *value = &node->shared.objects[i];
        if (value->role == ROLE_OWN && cr3101_put_object(value, &settings))
            return json_fail(node->file, value->source, err,
                             "it contradicts the key that sets \"%s\"; leave out one of the two", value->name);
    }
    return true;
}

void cr3101_overlay_node(const struct plan_node *node, struct cr3101_settings *settings) {
    overlay_objects(node, false, settings);
    overlay_node_keys(node, settings);
}

bool cr3101_overlay_card(const struct plan_node *node, struct card_layout *card, struct err *err) {
    const struct cr3101_wishes *wishes = node->wishes;
    struct cr3101_settings settings = { .card = *card };
    overlay_objects(node, true, &settings);
    *card = settings.card;
    overlay_card_keys(node, card);
    if (!wish_given(node->source, "files"))
        return true;
    uint64_t total = 0;
    const cJSON *largest = json_member(node->source, "files");
    uint32_t largest_size = 0;
    for (unsigned n = 0; n < CARD_FILES; n++) {
        const struct file_layout *file = &card->files[n];
        const cJSON *object = wishes->files[n], *size = json_member(object, "size");
        if (object && !size && file->size == 0)
            return json_fail(node->file, object, err, "file %u has no space on the card yet; give it a \"size\"",
                             n + 1);
        total += file->size;
        if (size && file->size > largest_size) {
            largest = size;
            largest_size = file->size;
        }
    }
    if (card->capacity > 0 && total > card->capacity)
        return json_fail(node->file, largest, err, "the files need %s in all, but the card holds only %s",
                         format_size(total).text, format_size(card->capacity).text);
    return true;
}
