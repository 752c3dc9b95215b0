/* Dates and times as spreadsheets write them: 2017-08-17T15:47:46.421, 17.08.2017 15:47:46,421, 8/17/2017 3:47 PM,
 * 17-Aug-17. A date alone is midnight. */
#pragma once

#include "csv/conventions.h"
#include "records/record.h"

#define ZONE_NONE INT32_MIN

/* `cell` is trimmed. A zone shifts nothing, and is handed back in minutes. ERR_INPUT says why it is no time. */
bool cell_to_time(const char *cell, struct conventions *conventions, struct record_time *time, int32_t *zone_minutes,
                  struct err *err);
