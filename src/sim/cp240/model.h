/* The virtual CP240. */
#pragma once

#include "sim/model.h"

extern const struct sim_model sim_cp240_model;
