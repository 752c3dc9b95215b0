/* The CR2512's object dictionary, as the host knows it. */
#pragma once

#include "canopen/dictionary.h"

void cr2512_describe(struct dictionary *dictionary);
