/* A CR3101's raw objects in a plan. Those that its named keys cover are turned into settings, so that the same order
 * and the same protection of records apply to them. */
#pragma once

#include "devices/cr3101/settings.h"
#include "plan/plan.h"

/* For struct plan_device. */
enum object_role cr3101_role_of(struct object object);
bool cr3101_check_value(const struct plan_object *value, struct err *err);

/* For an object of ROLE_OWN. Returns whether that changed the settings. */
bool cr3101_put_object(const struct plan_object *value, struct cr3101_settings *settings);
void cr3101_widen_scope(struct object object, struct cr3101_scope *scope);
/* For an object that a plan may set: whether it is on the card, rather than in the device. */
bool cr3101_is_on_card(struct object object);
