/* From the sections of objects to the dictionary. It trusts the sections that are there, not counts or lists. */
#pragma once

#include "canopen/eds/compact_pdo.h"

bool objects_read(struct reader *reader, struct compact_pdos *pdos);
