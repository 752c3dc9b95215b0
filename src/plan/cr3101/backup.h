/* A CR3101's part of a backup. What its named keys would refuse as a likely mistake goes into "objects". */
#pragma once

#include "plan/backup.h"

/* For struct plan_device. */
bool cr3101_back_up(struct plan_backup *backup, struct err *err);
