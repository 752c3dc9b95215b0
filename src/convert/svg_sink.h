/* One file's records to a plot (docs/records.md). */
#pragma once

#include "base/output.h"
#include "records/pipeline.h"
#include "records/units.h"

/* Opens `path` as output_open does, and writes nothing before the commit. `zone` is as in struct text_style; it and
 * `units` are borrowed until the sink is freed. Anything but one file is refused with ERR_INPUT. */
struct record_sink *svg_sink_open(const char *path, enum output_sync sync, const char *zone,
                                  const struct card_units *units, struct err *err);
