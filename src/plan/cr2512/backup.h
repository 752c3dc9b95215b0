/* A CR2512's settings as plan keys, and in a DCF. See struct plan_device. */
#pragma once

#include "plan/backup.h"

bool cr2512_back_up(struct plan_backup *backup, struct err *err);
bool cr2512_belongs_in_dcf(const struct dictionary *taken, struct object object, bool usually);
bool cr2512_keys_from_dcf(const struct dictionary *dcf, cJSON *plan);
