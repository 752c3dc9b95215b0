/* The sound records of a damaged card as a source. */
#pragma once

#include "cardfs/damage.h"
#include "records/pipeline.h"

/* Borrows `card`, and fills `damage` when a copy begins. Records keep their addresses, except for a sink that takes
 * the whole card: an image has no gaps, so there the addresses and the pointer close up. */
struct record_source *salvage_source_new(struct card *card, struct card_damage *damage, struct job *job,
                                         struct err *err);
