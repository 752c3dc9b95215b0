/* The engineering units that a plan gives to a card's components. */
#pragma once

#include "plan/plan.h"
#include "records/units.h"

/* ERR_INPUT unless every file whose components the plan lists is on the card with just those components. Other files
 * stay raw. Of several loggers in a plan, the one that fits counts; the card's name settles a tie. */
bool plan_units(const struct plan *plan, const struct card_layout *card, struct card_units *units, struct err *err);
