/* A CR3101 as a DCF, for struct plan_device. File sizes are no raw values, so they pass through the key "files". */
#pragma once

#include "plan/plan.h"

bool cr3101_belongs_in_dcf(const struct dictionary *taken, struct object object, bool usually);
bool cr3101_keys_from_dcf(const struct dictionary *dcf, cJSON *plan);
