/* Records to CSV, JSON or JSON Lines, as a stream. */
#pragma once

#include "base/output.h"
#include "convert/text_style.h"
#include "records/pipeline.h"
#include "records/units.h"

/* Opens `path` as output_open does. `units` is borrowed until the sink is freed; all zero means raw values.
 * Only TEXT_JSON can hold more than one file; the other formats refuse that with ERR_INPUT. */
struct record_sink *text_sink_open(const char *path, enum output_sync sync, const struct text_style *style,
                                   const struct card_units *units, struct err *err);
