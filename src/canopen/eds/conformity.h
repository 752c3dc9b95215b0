/* The rules of CiA 306 and 301 that span sections. Only a check needs them. */
#pragma once

#include "canopen/eds/compact_pdo.h"

void conformity_check(struct reader *reader, const struct compact_pdos *pdos);
