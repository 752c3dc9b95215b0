/* A sink that hands each file to a sink of its own, as if it were the only file on the card. */
#pragma once

#include "records/pipeline.h"

/* Takes over the sinks, also if it fails. Each file that will be copied needs one; the others are NULL.
 * None is committed before all files have been copied. */
struct record_sink *split_sink_new(struct record_sink *const sinks[CARD_FILES], struct err *err);
