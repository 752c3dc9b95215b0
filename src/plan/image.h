/* Bringing a card image to a CR3101's plan, by the rules that hold for a device. The run has `image` set. */
#pragma once

#include "cardfs/card.h"
#include "plan/run.h"

/* Like plan_compare. It notes the keys that it skips, since they live in the device. */
bool plan_image_compare(struct plan_run *run, const struct card *card, struct err *err);
/* Like plan_permit. */
bool plan_image_permit(const struct plan_run *run, struct err *err);
/* Like plan_write. The image changes whole or not at all. */
bool plan_image_apply(struct plan_run *run, struct card *card, struct err *err);
