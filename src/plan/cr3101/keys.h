/* The plan keys of a CR3101. */
#pragma once

#include "base/quantity.h"
#include "devices/cr3101/settings.h"
#include "plan/plan.h"
#include "records/units.h"

#define CR3101_INTERVAL_STEP_US (10 * US_PER_MS)
#define CR3101_INTERVAL_LIMIT_US (US_PER_S * 24 * 3600)

/* A value counts only where its key is given: see wish_given. */
struct cr3101_wishes {
    struct card_layout card;
    struct card_units units;
    uint32_t cob_ids[CARD_FILES]; /* COB_ID_INVALID for "can_id": null */
    bool starts_operational;

    /* Their objects in the plan; NULL for those that it does not list. */
    const cJSON *files[CARD_FILES];
    const cJSON *components[CARD_FILES][FILE_COMPONENTS];
};

static inline bool wish_given(const cJSON *object, const char *key) {
    return json_member(object, key) != NULL;
}

extern const char *const cr3101_keys[];

/* For struct plan_device. */
bool cr3101_parse_keys(struct plan_node *node, struct err *err);
bool cr3101_check_keys(const struct plan_node *node, struct job *job, struct err *err);

/* ERR_INPUT if a raw object contradicts a named key. */
bool cr3101_check_agreement(const struct plan_node *node, struct err *err);
/* Puts what the plan says, by keys and raw objects, in place of what `settings` hold, but for the card. */
void cr3101_overlay_node(const struct plan_node *node, struct cr3101_settings *settings);
/* Puts what the plan says about the card in place of what `card` holds, and leaves the rest. ERR_INPUT if the files
 * do not fit its capacity, or a listed file would have no space. */
bool cr3101_overlay_card(const struct plan_node *node, struct card_layout *card, struct err *err);
