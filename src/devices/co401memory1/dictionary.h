/* The CO401Memory1's dictionary. */
#pragma once

#include "canopen/dictionary.h"

void co401_describe(struct dictionary *dictionary);
